import { expect, onTestFinished, test, vi } from 'vitest';
import { offHoursStretch, parseWorkingHours } from '../../src/alerts/working-hours.js';
import { history } from '../../src/demo/history.js';

// Each stretch of history but the last holds a change of the clocks. Cairo's skips a Friday's midnight.
test.for([
  ['America/New_York', 3, 12],
  ['Africa/Cairo', 4, 26],
  ['Pacific/Kiritimati', 1, 1],
])('in %s the demo tells the same story on each day of the week', ([timeZone, month, first]) => {
  vi.stubEnv('TZ', timeZone);
  onTestFinished(() => void vi.unstubAllEnvs());
  const hours = parseWorkingHours({ timeZone });
  for (const [at, hour] of [0, 2, 8, 12, 17, 20, 23].entries()) {
    const now = new Date(2026, month - 1, first + at, hour);
    const days = [...history(now, now, 13)];
    expect(days.filter(({ story }) => story)).toHaveLength(3);
    const offHours = days
      .flatMap(({ events }) => events.filter(({ userId }) => userId))
      .map(({ userId, ip, created }) => ({ userId, ip, stretch: offHoursStretch(hours, +created) }))
      .filter(({ stretch }) => stretch !== null);
    const intruder = { userId: 'user_jonas', ip: '203.0.113.66', stretch: offHours[0].stretch };
    expect(offHours, now.toString()).toEqual(offHours.map(() => intruder));
  }
});
