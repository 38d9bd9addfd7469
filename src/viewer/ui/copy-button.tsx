import { Check, Copy, type LucideIcon } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { IconButton } from './icon-button.js';

export function CopyButton({
  label,
  text,
  icon = Copy,
}: {
  label: string;
  text(): string;
  icon?: LucideIcon;
}): ReactNode {
  const [copied, setCopied] = useState(false);
  return (
    <IconButton
      icon={copied ? Check : icon}
      label={copied ? 'Copied' : label}
      onClick={async () => {
        await copy(text());
        setCopied(true);
        setTimeout(() => setCopied(false), 1500);
      }}
    />
  );
}

async function copy(text: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    // Plain-http origins have no navigator.clipboard.
    const fill = (event: ClipboardEvent) => {
      event.clipboardData?.setData('text/plain', text);
      event.preventDefault();
    };
    document.addEventListener('copy', fill);
    document.execCommand('copy');
    document.removeEventListener('copy', fill);
  }
}

export function CodeBlock({ label, text }: { label: string; text: string }): ReactNode {
  return (
    <div className="code-block">
      <code className="grow">{text}</code>
      <CopyButton label={label} text={() => text} />
    </div>
  );
}
