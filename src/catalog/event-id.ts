let lastTime = 0;
let prefix = '';

/** A version 7 UUID. Ids that grow with time keep inserts at the warm end of the id index. */
export function newEventId(): string {
  const now = Date.now();
  if (now !== lastTime) {
    const hex = now.toString(16).padStart(12, '0');
    lastTime = now;
    prefix = `${hex.slice(0, 8)}-${hex.slice(8)}-7`;
  }
  // Version 4 has its variant bits in the same place.
  return prefix + (crypto.randomUUID?.().slice(15) ?? randomEnd());
}

/** A page served over plain HTTP has no randomUUID. */
function randomEnd(): string {
  const hex = Array.from(crypto.getRandomValues(new Uint8Array(18)), (byte) => (byte % 16).toString(16)).join('');
  return `${hex.slice(0, 3)}-8${hex.slice(3, 6)}-${hex.slice(6)}`;
}
