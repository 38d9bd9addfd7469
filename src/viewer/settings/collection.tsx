import { Ellipsis, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Loaded } from '../api/use-loaded.js';
import { CodeBlock } from '../ui/copy-button.js';
import { Dialog } from '../ui/dialog.js';
import { Menu, MenuItem } from '../ui/menu.js';
import { Banner, Loading, Problem } from '../ui/notice.js';

// The parts that the three lists of the settings page share.

interface Props {
  title: string;
  description: string;
  add: { label: string; open(): void };
  loaded: Loaded<unknown>;
  children: ReactNode;
}

export function Collection({ title, description, add, loaded, children }: Props): ReactNode {
  const { value, error, reload } = loaded;
  return (
    <section className="collection" aria-label={title}>
      <div className="collection-header">
        <div className="grow">
          <h2>{title}</h2>
          <p className="muted">{description}</p>
        </div>
        <button type="button" className="button primary" onClick={add.open}>
          <Plus />
          {add.label}
        </button>
      </div>
      {value === undefined && (error ? <Problem error={error} onRetry={reload} /> : <Loading label="Loading" />)}
      {value !== undefined && error && <Banner tone="warning">This may be out of date. {error.message}</Banner>}
      {value !== undefined && children}
    </section>
  );
}

/** An entry that is false is left out. */
export function ItemMenu({ name, items }: { name: string; items: (false | [string, () => void])[] }): ReactNode {
  return (
    <Menu label={`More for ${name}`} className="icon-button" trigger={<Ellipsis />}>
      {items
        .filter((item) => item !== false)
        .map(([label, choose]) => (
          <MenuItem key={label} onAction={choose}>
            {label}
          </MenuItem>
        ))}
    </Menu>
  );
}

export function SecretDialog(props: { title: string; secret: string; onClose(): void }): ReactNode {
  return (
    <Dialog title={props.title} onClose={props.onClose} ignoresEscape>
      <Banner tone="warning">Copy it now. It is never shown again.</Banner>
      <CodeBlock label="Copy the secret" text={props.secret} />
    </Dialog>
  );
}
