import { type ReactNode, useCallback, useState } from 'react';
import { Severity } from '../../alerts/severity.js';
import { useAction } from '../../api/use-action.js';
import { useLoaded } from '../../api/use-loaded.js';
import { EnablePresetsDocument, RulesDocument, type RulesQuery } from '../../generated/operations.js';
import { useSession } from '../../session/session.js';
import { Banner } from '../../ui/notice.js';
import { BROWSER_ZONE } from '../../ui/time-zone.js';
import { Collection } from '../collection.js';
import { RuleForm } from './rule-form.js';
import { RuleItem } from './rule-item.js';

const REFRESH_MS = 5000;

export function Rules(): ReactNode {
  const { api } = useSession();
  const loaded = useLoaded(
    useCallback((signal) => api.request(RulesDocument, {}, signal), [api]),
    REFRESH_MS,
  );
  const [creating, setCreating] = useState(false);
  const { alertRules = [], alertPresets = [] } = loaded.value ?? {};
  const unused = alertPresets.filter(({ id }) => !alertRules.some(({ preset }) => preset === id));
  return (
    <>
      <Collection
        title="Alert rules"
        description="A rule watches new events and raises one alert for each burst of those it looks for."
        add={{ label: 'Create rule', open: () => setCreating(true) }}
        loaded={loaded}
      >
        <ul className="items">
          {alertRules.map((rule) => (
            <RuleItem key={rule.id} rule={rule} onChange={loaded.reload} />
          ))}
        </ul>
        {unused.length > 0 && <Presets presets={unused} onChange={loaded.reload} />}
      </Collection>
      {creating && <RuleForm onSaved={loaded.reload} onClose={() => setCreating(false)} />}
    </>
  );
}

function Presets({ presets, onChange }: { presets: RulesQuery['alertPresets']; onChange(): void }): ReactNode {
  const { api } = useSession();
  const { busy, error, run } = useAction();
  const enable = (chosen: typeof presets) => {
    const variables = { presets: chosen.map(({ id }) => id), timeZone: BROWSER_ZONE };
    return run(() => api.request(EnablePresetsDocument, variables).then(onChange));
  };
  return (
    <>
      <div className="collection-header">
        <div className="grow">
          <h3>Presets</h3>
          <p className="muted">Each becomes a rule that you can change. Working hours start out in {BROWSER_ZONE}.</p>
        </div>
        {presets.length > 1 && (
          <button type="button" className="button" disabled={busy} onClick={() => enable(presets)}>
            Turn on all
          </button>
        )}
      </div>
      {error && <Banner tone="danger">{error.message}</Banner>}
      <ul className="items">
        {presets.map((preset) => (
          <li key={preset.id} className="item">
            <div className="item-line">
              <div className="stack grow">
                <strong>{preset.name}</strong>
                <small>{preset.description}</small>
              </div>
              <Severity severity={preset.severity} />
              <button
                type="button"
                className="button"
                aria-label={`Turn on ${preset.name}`}
                disabled={busy}
                onClick={() => enable([preset])}
              >
                Turn on
              </button>
            </div>
          </li>
        ))}
      </ul>
    </>
  );
}
