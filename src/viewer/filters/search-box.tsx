import { Search } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { changeLocation } from '../shell/location.js';
import { useShortcuts } from '../ui/shortcuts.js';

const PAUSE_MS = 300;

export function SearchBox({ search, placeholder }: { search: string; placeholder: string }): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  // What has been typed but is not in the URL yet.
  const [draft, setDraft] = useState<string>();
  const typing = useRef(false);
  useShortcuts({ '/': () => input.current?.select() });

  useEffect(() => {
    if (draft === undefined) return;
    const pause = setTimeout(() => {
      // One history entry for a whole phrase, so that Back does not replay it letter by letter.
      changeLocation({ search: draft }, typing.current && search !== '' ? 'replaceState' : 'pushState');
      typing.current = document.activeElement === input.current;
      setDraft(undefined);
    }, PAUSE_MS);
    return () => clearTimeout(pause);
  }, [draft, search]);

  return (
    <div className="search">
      <Search />
      <input
        ref={input}
        type="search"
        aria-label="Search"
        placeholder={placeholder}
        spellCheck={false}
        maxLength={1000}
        value={draft ?? search}
        onChange={(event) => setDraft(event.target.value)}
        onBlur={() => {
          typing.current = false;
        }}
        onKeyDown={({ key, currentTarget }) => {
          if (key === 'Enter' || (key === 'Escape' && currentTarget.value === '')) currentTarget.blur();
        }}
      />
      <kbd>/</kbd>
    </div>
  );
}
