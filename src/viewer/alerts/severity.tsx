import type { ReactNode } from 'react';
import type { AlertSeverity } from '../generated/operations.js';
import { sentenceCase } from '../ui/wording.js';

export const SEVERITIES: AlertSeverity[] = ['LOW', 'MEDIUM', 'HIGH', 'CRITICAL'];

const TONES: Record<string, string> = { MEDIUM: 'warning', HIGH: 'danger', CRITICAL: 'critical' };

export function Severity({ severity }: { severity: string | null }): ReactNode {
  return <span className={`badge clip ${TONES[severity ?? ''] ?? ''}`}>{sentenceCase(severity ?? 'UNKNOWN')}</span>;
}
