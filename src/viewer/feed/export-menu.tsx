import { Download, FileJson, FileSpreadsheet, LoaderCircle } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { useAction } from '../api/use-action.js';
import type { Filter } from '../filters/filter.js';
import { useSession } from '../session/session.js';
import { changed } from '../shell/location.js';
import { CodeBlock } from '../ui/copy-button.js';
import { Banner } from '../ui/notice.js';
import { Popover } from '../ui/popover.js';

const FORMATS = [
  { format: 'csv', label: 'CSV', hint: 'For a spreadsheet', icon: FileSpreadsheet },
  { format: 'ndjson', label: 'NDJSON', hint: 'Exact values, with proofs', icon: FileJson },
];

export function ExportMenu({ filter }: { filter: Filter }): ReactNode {
  const { api, platform, viewer } = useSession();
  const { busy, error, run } = useAction();
  const [megabytes, setMegabytes] = useState('0.0');
  const [verifiable, setVerifiable] = useState<{ name: string; key: string }>();
  const running = useRef<AbortController>(undefined);
  useEffect(() => () => running.current?.abort(), []);

  async function download(format: string): Promise<void> {
    running.current = new AbortController();
    const { signal } = running.current;
    const query = changed(new URLSearchParams({ format }), { ...filter, proofs: format === 'ndjson' ? 'true' : null });
    const name = `audit-${platform.id}-${new Date().toISOString().slice(0, 10)}.${format}`;
    setVerifiable(undefined);
    setMegabytes('0.0');
    try {
      const { file, headers } = await api.download(`v1/export?${query}`, signal, (bytes) =>
        setMegabytes((bytes / 1e6).toFixed(1)),
      );
      save(file, name);
      const key = headers.get('auditline-verifier-key');
      if (key && file.size > 0) setVerifiable({ name, key });
    } catch (failure) {
      if (!signal.aborted) throw failure;
    }
  }

  if (!viewer.canExport) return null;
  const isWhole = viewer.canRead && !viewer.projectIds && String(changed(new URLSearchParams(), { ...filter })) === '';
  const trigger = (
    <>
      {busy ? <LoaderCircle className="spin" /> : <Download />}
      {error ? 'Export failed' : 'Export'}
    </>
  );
  return (
    <Popover label="Export the events that match" trigger={trigger} className={error ? 'button danger' : 'button'}>
      {() => (
        <div className="choices">
          <div className="choice-list">
            {FORMATS.map(({ format, label, hint, icon: Icon }) => (
              <button
                key={format}
                type="button"
                className="menu-item"
                aria-disabled={busy}
                onClick={() => busy || run(() => download(format))}
              >
                <Icon />
                <span className="grow">{label}</span>
                <small>{hint}</small>
              </button>
            ))}
            {busy && (
              <button type="button" className="menu-item" onClick={() => running.current?.abort()}>
                <span className="grow">Cancel</span>
                <small className="number">{megabytes} MB so far</small>
              </button>
            )}
            {error && <Banner tone="danger">{error.message}</Banner>}
          </div>
          {verifiable && (
            <div className="choice-list">
              <small className="choice-note">Saved. To verify it:</small>
              <CodeBlock
                label="Copy the command"
                text={`auditline verify --file ${verifiable.name} --key '${verifiable.key}'`}
              />
            </div>
          )}
          <small>
            {isWhole
              ? 'The whole log. NDJSON proves that no event was changed, and that none is missing.'
              : 'Every event that matches. NDJSON proves each of them, but cannot prove that none is missing.'}{' '}
            The export is itself recorded.
          </small>
        </div>
      )}
    </Popover>
  );
}

function save(file: Blob, name: string): void {
  const link = Object.assign(document.createElement('a'), { href: URL.createObjectURL(file), download: name });
  link.click();
  // The browser may still be asking where to save it.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
