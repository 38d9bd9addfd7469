/** The documented rule by brute force, forgetting nothing: the indexes of the events behind each alert. */
export function naiveAlerts(times: number[], threshold: number, windowMs: number): number[][] {
  const inBurst: [number, number][] = [];
  const alerts: number[][] = [];
  times.forEach((time, index) => {
    const seen = times.slice(0, index + 1).map((other, place) => ({ time: other, place }));
    seen.sort((a, b) => a.time - b.time);
    const [fullest] = seen
      .filter((start) => start.time <= time && time - start.time < windowMs)
      .map((start) => seen.filter((other) => other.time >= start.time && other.time - start.time < windowMs))
      .sort((a, b) => b.length - a.length);
    if (fullest.length < threshold) return;
    const near = inBurst.filter(([from, to]) => Math.max(from - time, time - to) < windowMs);
    if (near.length === 0) alerts.push(fullest.map(({ place }) => place));
    const edges = [fullest[0].time, fullest.at(-1).time, ...near.flat()];
    inBurst.push([Math.min(...edges), Math.max(...edges)]);
  });
  return alerts;
}
