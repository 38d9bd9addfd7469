import * as icons from 'lucide-react';
import type { ReactNode } from 'react';
import { ALERT_ACTION } from '../../catalog/actions.js';
import type { EventStatus } from '../generated/operations.js';
import { sentenceCase } from '../ui/wording.js';

type Matches = [pattern: RegExp, icon: icons.LucideIcon][];

// Patterns rather than lists, because any application may bring its own types and verbs. The first match wins.
const RESOURCES: Matches = [
  [/run|execution/i, icons.Activity],
  [/flow/i, icons.Workflow],
  [/folder/i, icons.Folder],
  [/connection|integration/i, icons.Plug],
  [/variable/i, icons.Braces],
  [/key|token|credential/i, icons.KeyRound],
  [/role|permission/i, icons.ShieldUser],
  [/user|member|account/i, icons.UserRound],
  [/release/i, icons.Package],
  [/project|workspace|team/i, icons.Boxes],
  [/alert|rule/i, icons.Bell],
  [/destination|webhook|trigger/i, icons.Webhook],
  [/agent/i, icons.Bot],
  [/database|knowledge|table/i, icons.Database],
  [/document|file|template|export/i, icons.FileText],
  [/platform|organi[sz]ation/i, icons.Building2],
];

const ACTIONS: Matches = [
  [/delet|remov|revok|purg|eras/i, icons.Trash2],
  [/signed\.in|login/i, icons.LogIn],
  [/signed\.out|logout/i, icons.LogOut],
  [/signed\.up|register|invit/i, icons.UserRoundPlus],
  [/raised/i, icons.Siren],
  [/reveal|view|read|query/i, icons.Eye],
  [/deactivat|disabl|paus|disconnect/i, icons.Pause],
  [/publish|release/i, icons.Rocket],
  [/creat|add|issu/i, icons.Plus],
  [/retr|reset|replac|restor|replay/i, icons.RotateCcw],
  [/updat|upsert|chang|renam|edit/i, icons.Pencil],
  [/start|resum|execut|activat|enabl|test/i, icons.Play],
  [/finish|complet|verif/i, icons.Flag],
  [/export|download/i, icons.Download],
  [/import|upload/i, icons.Upload],
];

const STATUSES = { SUCCESS: icons.CircleCheck, FAILURE: icons.CircleX, PENDING: icons.Clock };

const pick = (matches: Matches, text: string) => matches.find(([pattern]) => pattern.test(text))?.[1];

export function ResourceIcon({ type }: { type: string | null }): ReactNode {
  const Icon = pick(RESOURCES, type ?? '') ?? icons.Box;
  return <Icon />;
}

export function ActionIcon({ action }: { action: string }): ReactNode {
  const Icon = pick(ACTIONS, action) ?? icons.Dot;
  return <Icon className={Icon === icons.Trash2 || Icon === icons.Siren ? 'grave' : undefined} />;
}

export function StatusIcon({ status, action }: { status: EventStatus; action: string }): ReactNode {
  // An alert's status says only that it was raised, which is no good news.
  if (action === ALERT_ACTION) return <icons.TriangleAlert className="status alert" role="img" aria-label="Alert" />;
  const Icon = STATUSES[status];
  return <Icon className={`status ${status.toLowerCase()}`} role="img" aria-label={sentenceCase(status)} />;
}
