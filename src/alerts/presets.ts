import type { RuleInput } from './rule.js';

export const PRESET_IDS = ['FAILED_SIGN_INS', 'ROLE_ESCALATION', 'BULK_DELETION', 'OFF_HOURS_ACTIVITY'] as const;
export type PresetId = (typeof PRESET_IDS)[number];

export const PRESETS: Record<PresetId, { description: string; rule: RuleInput }> = {
  FAILED_SIGN_INS: {
    description: 'Five or more failed sign-ins for one email and address within an hour.',
    rule: {
      name: 'Repeated failed sign-ins',
      severity: 'HIGH',
      filter: { action: ['user.signed.in'], status: ['FAILURE'] },
      groupBy: ['userEmail', 'ip'],
      threshold: 5,
      windowSeconds: 3600,
    },
  },
  ROLE_ESCALATION: {
    description: 'A role is updated and holds WRITE_PROJECT_MEMBER.',
    rule: {
      name: 'Role can manage members',
      severity: 'HIGH',
      filter: { action: ['project.role.updated'] },
      conditions: [{ field: 'data.projectRole.permissions', operator: 'CONTAINS', value: 'WRITE_PROJECT_MEMBER' }],
      groupBy: ['user', 'resourceName'],
    },
  },
  BULK_DELETION: {
    description: 'More than ten flow or connection deletions by one user within ten minutes.',
    rule: {
      name: 'Bulk deletion',
      severity: 'HIGH',
      filter: { action: ['flow.deleted', 'connection.deleted'] },
      conditions: [{ field: 'user', operator: 'EXISTS' }],
      groupBy: ['user'],
      threshold: 11,
      windowSeconds: 600,
    },
  },
  OFF_HOURS_ACTIVITY: {
    description: 'A user is active outside working hours. One alert per user and night or weekend.',
    rule: {
      name: 'Activity outside working hours',
      severity: 'LOW',
      conditions: [{ field: 'user', operator: 'EXISTS' }],
      groupBy: ['user'],
      workingHours: { timeZone: 'UTC' },
    },
  },
};
