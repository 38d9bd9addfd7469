import { CircleAlert, CircleCheck, LoaderCircle, Lock, type LucideIcon, TriangleAlert, Unplug } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ApiError } from '../api/api-error.js';

/** Fills the place of content that is not there. */
export function Notice(props: { icon: LucideIcon; title: string; role?: 'alert'; children?: ReactNode }): ReactNode {
  return (
    <div className="notice" role={props.role}>
      <span className="notice-icon">
        <props.icon />
      </span>
      <h2>{props.title}</h2>
      {props.children}
    </div>
  );
}

export function Loading({ label }: { label: string }): ReactNode {
  return (
    <div className="loading" role="status">
      <LoaderCircle className="spin" />
      {label}…
    </div>
  );
}

const PROBLEMS: Record<string, [LucideIcon, string]> = {
  FEATURE_DISABLED: [Lock, 'The audit log is not in this plan'],
  FORBIDDEN: [Lock, 'This credential may not see that'],
  UNAVAILABLE: [Unplug, 'The service is unavailable'],
  BAD_USER_INPUT: [TriangleAlert, 'The service cannot answer that'],
};

export function Problem(props: { error: ApiError; onRetry(): void; children?: ReactNode }): ReactNode {
  const [icon, title] = PROBLEMS[props.error.code] ?? [TriangleAlert, 'Something went wrong'];
  return (
    <Notice icon={icon} title={title} role="alert">
      <p>{props.error.message}</p>
      <div className="actions">
        <button type="button" className="button" onClick={props.onRetry}>
          Try again
        </button>
        {props.children}
      </div>
    </Notice>
  );
}

const BANNER_ICONS = { danger: CircleAlert, warning: TriangleAlert, success: CircleCheck };

export function Banner({ tone, children }: { tone: keyof typeof BANNER_ICONS; children: ReactNode }): ReactNode {
  const Icon = BANNER_ICONS[tone];
  return (
    <div className={`banner ${tone}`} role={tone === 'danger' ? 'alert' : 'status'}>
      <Icon />
      <div className="grow">{children}</div>
    </div>
  );
}
