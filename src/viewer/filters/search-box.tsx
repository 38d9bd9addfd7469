import { Search } from 'lucide-react';
import { type ReactNode, useContext, useEffect, useId, useLayoutEffect, useRef, useState } from 'react';
import { ComboBox, ComboBoxStateContext, Input, ListBox, ListBoxItem, Popover } from 'react-aria-components';
import { changeLocation } from '../shell/location.js';
import { PANEL } from '../ui/popover.js';
import { useShortcuts } from '../ui/shortcuts.js';
import { visible } from '../ui/wording.js';
import { completionAt } from './completion.js';
import type { Filter } from './filter.js';
import { QueryMistake } from './query-mistake.js';
import { type Fault, readQuery } from './query-text.js';
import { type Suggestion, useSuggestions } from './suggestions.js';

interface Props {
  filter: Filter;
  placeholder: string;
  /** What the service found wrong with the filter's query. */
  refusal?: Fault;
}

/** Searches on Enter, on leaving and on choosing a value. Half a term, such as `actor:ad`, would find nothing. */
export function SearchBox({ filter, placeholder, refusal }: Props): ReactNode {
  const applied = filter.query ?? '';
  const input = useRef<HTMLInputElement>(null);
  const mistakeId = useId();
  const [text, setText] = useState(applied);
  const [caret, setCaret] = useState<number>();
  const [lastApplied, setLastApplied] = useState(applied);
  if (applied !== lastApplied) {
    setLastApplied(applied);
    if (applied !== text.trim()) {
      setText(applied);
      setCaret(undefined);
    }
  }
  useShortcuts({ '/': () => input.current?.select() });

  // Setting an input's value moves its caret to the end.
  const wantedCaret = useRef<number>(undefined);
  useLayoutEffect(() => {
    if (wantedCaret.current !== undefined) input.current?.setSelectionRange(wantedCaret.current, wantedCaret.current);
    wantedCaret.current = undefined;
  });

  const at = caret === undefined ? undefined : completionAt(text, caret);
  const suggestions = useSuggestions(filter, text, at);
  const pending = text.trim() !== applied.trim();
  const found = pending ? readQuery(text).fault : (readQuery(applied).fault ?? refusal);
  // The term under the caret is not finished yet, and nor is an open bracket.
  const unfinished = pending && found && at && (found.offset >= at.termStart || /never closed/.test(found.problem));
  const fault = unfinished ? undefined : found;

  function apply(query: string): void {
    setCaret(undefined);
    changeLocation({ query: query.trim() });
  }
  function take({ text: chosen }: Suggestion): void {
    if (!at) return;
    const isValue = at.of !== undefined;
    const rest = text.slice(at.end);
    const head = text.slice(0, at.start) + chosen + (isValue && rest === '' ? ' ' : '');
    setText(head + rest);
    wantedCaret.current = head.length;
    if (isValue && !readQuery(head + rest).fault) apply(head + rest);
    else setCaret(isValue ? undefined : head.length);
  }

  return (
    <>
      <ComboBox
        className="search"
        aria-label="Search"
        aria-describedby={fault && mistakeId}
        isInvalid={fault !== undefined}
        validationBehavior="aria"
        allowsCustomValue
        menuTrigger="manual"
        items={suggestions}
        value={null}
        inputValue={text}
        onInputChange={(next) => {
          setText(next);
          if (next === '') apply('');
          setCaret(input.current?.selectionStart ?? next.length);
        }}
        onFocus={() => text === '' && setCaret(0)}
        onBlur={() => apply(text)}
        onKeyDown={({ key, nativeEvent, currentTarget }) => {
          if (key === 'Enter' && !nativeEvent.isComposing && !currentTarget.hasAttribute('aria-activedescendant')) {
            apply(text);
          }
          if (key === 'ArrowDown') setCaret(input.current?.selectionStart ?? 0);
          if (key === 'Escape') setCaret(undefined);
          if (key === 'Escape' && suggestions.length === 0) input.current?.blur();
        }}
      >
        <Search />
        <Input
          ref={input}
          placeholder={placeholder}
          spellCheck={false}
          autoCapitalize="none"
          enterKeyHint="search"
          // They move the caret here, not the highlight.
          onKeyDownCapture={(event) => ['Home', 'End'].includes(event.key) && event.stopPropagation()}
          onSelect={({ currentTarget }) => caret === undefined || setCaret(currentTarget.selectionStart ?? caret)}
        />
        <OpenWhile wanted={suggestions.length > 0} text={text} />
        <kbd>{pending ? 'Enter' : '/'}</kbd>
        <Popover {...PANEL} className="popover suggestions">
          <ListBox<Suggestion> className="choice-list" dependencies={[text, caret]}>
            {(suggestion) => (
              <ListBoxItem
                id={suggestion.text}
                className="menu-item"
                textValue={suggestion.text}
                onAction={() => take(suggestion)}
              >
                <code className="clip">{visible(suggestion.text)}</code>
                <small className="clip">{suggestion.hint}</small>
              </ListBoxItem>
            )}
          </ListBox>
        </Popover>
      </ComboBox>
      {fault && <QueryMistake id={mistakeId} query={pending ? text : applied} fault={fault} />}
    </>
  );
}

/** The library opens its list only at a key press, and suggestions may arrive later. */
function OpenWhile({ wanted, text }: { wanted: boolean; text: string }): null {
  const state = useContext(ComboBoxStateContext);
  // Unmarked, the rest of the page would be hidden from screen readers meanwhile, and with it any mistake.
  useLayoutEffect(() => {
    if (!wanted || !state) return;
    const page = document.getElementById('root');
    page?.setAttribute('data-react-aria-top-layer', '');
    return () => page?.removeAttribute('data-react-aria-top-layer');
  }, [wanted, state]);
  useEffect(() => {
    if (wanted) state?.open(null, 'input');
  }, [wanted, text]);
  return null;
}
