/** Holds the events that belong to no platform: keys for all platforms, and deleted platforms. */
export const SYSTEM_PLATFORM = '_system';

/** Ids appear in headers, folder names and checkpoints, so they keep to characters that are safe in all three. */
export const PLATFORM_ID = /^[A-Za-z0-9][\w.-]{0,254}$/;
