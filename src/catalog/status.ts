export const EVENT_STATUSES = ['SUCCESS', 'FAILURE', 'PENDING'] as const;
export type EventStatus = (typeof EVENT_STATUSES)[number];
