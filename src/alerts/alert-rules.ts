import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import { cleanText } from '../catalog/text.js';
import type { Database, Transaction } from '../db/database.js';
import { PlatformLoader } from '../db/platform-loader.js';
import { withinStoredSize } from '../db/stored-size.js';
import { reroute } from '../delivery/alert-routes.js';
import { AuditlineError, badInput, quote } from '../foundation/errors.js';
import { type AlertRule, Prisma } from '../generated/prisma/client.js';
import type { ServiceEvent, Trail } from '../ingest/trail.js';
import { type Backlog, readBacklogs } from '../log/browsing/backlog.js';
import { guardFilter } from '../log/filters/saved-filter.js';
import { lockHead } from '../log/head.js';
import { PRESET_IDS, PRESETS, type PresetId } from './presets.js';
import { asResource, type Definition, definitionOf, parseDefinition, type RuleInput } from './rule.js';
import type { WorkingHoursInput } from './working-hours.js';

const MAX_RULES = 100;

export interface Preset extends Definition {
  id: PresetId;
  description: string;
  /** The platform's rule that was made from it. */
  rule: AlertRule | null;
}

interface AlertRulesParts {
  access: Access;
  database: Database;
  trail: Trail;
}

export class AlertRules {
  readonly #backlogs: PlatformLoader<AlertRule, Backlog>;

  constructor(private readonly parts: AlertRulesParts) {
    this.#backlogs = new PlatformLoader(parts.database, ({ sql }, rules) => readBacklogs(sql, rules));
  }

  /** How far behind the log a rule is. It checks no permission: the caller already holds the rule. */
  async backlogOf(rule: AlertRule): Promise<Backlog> {
    // A rule that is enabled again starts from the end of the log.
    return rule.enabled ? this.#backlogs.load(rule) : { lag: 0, lagSeconds: 0 };
  }

  async list(caller: Caller): Promise<AlertRule[]> {
    const { platform } = await this.parts.access.require(caller, 'manageRules');
    return this.parts.database.of(platform.id).prisma.alertRule.findMany({
      where: { platformId: platform.id },
      orderBy: [{ created: 'asc' }, { name: 'asc' }, { id: 'asc' }],
    });
  }

  async presets(caller: Caller): Promise<Preset[]> {
    const rules = await this.list(caller);
    return PRESET_IDS.map((id) => ({
      ...parseDefinition(PRESETS[id].rule),
      id,
      description: PRESETS[id].description,
      rule: rules.find((rule) => rule.preset === id) ?? null,
    }));
  }

  create(caller: Caller, input: RuleInput): Promise<AlertRule> {
    return this.#edit(caller, (edit) => edit.create(input, null));
  }

  /** What the input leaves undefined stays as it is. */
  update(caller: Caller, id: string, input: RuleInput): Promise<AlertRule> {
    return this.#edit(caller, async (edit) => {
      const rule = await edit.find({ id: cleanText(id) });
      if (!rule) throw badInput(`id: there is no alert rule ${quote(id)}. alertRules lists them.`);
      return edit.update(rule, input);
    });
  }

  /** Resolves to false if the platform has no such rule. */
  delete(caller: Caller, id: string): Promise<boolean> {
    return this.#edit(caller, async (edit) => {
      const rule = await edit.find({ id: cleanText(id) });
      if (rule) await edit.delete(rule);
      return rule !== null;
    });
  }

  /** Creates the rules that are missing and enables the others, keeping what was changed in them. */
  enablePresets(caller: Caller, ids?: readonly PresetId[] | null, hours?: WorkingHoursInput | null) {
    return this.#edit(caller, async (edit) => {
      const rules: AlertRule[] = [];
      for (const preset of new Set(ids ?? PRESET_IDS)) {
        const { rule: defaults } = PRESETS[preset];
        const changes = { enabled: true, ...(hours && defaults.workingHours && { workingHours: hours }) };
        const rule = await edit.find({ preset });
        rules.push(await (rule ? edit.update(rule, changes) : edit.create({ ...defaults, ...changes }, preset)));
      }
      return rules;
    });
  }

  async #edit<T>(caller: Caller, work: (edit: Edit) => Promise<T>): Promise<T> {
    const { access, database, trail } = this.parts;
    const { actor, platform } = await access.require(caller, 'manageRules');
    const result = await database.of(platform.id, 'changes').transaction(async (transaction) => {
      // The head row puts edits in a line, and fixes which events come after this one.
      const { size } = await lockHead(transaction.sql, platform.id);
      const edit = new Edit(transaction, platform.id, size);
      const value = await withinStoredSize(transaction.sql, 'alert_rule', platform.id, () => work(edit));
      await trail.append(transaction.sql, actor, platform.id, edit.events);
      return value;
    });
    trail.announce(platform.id);
    return result;
  }
}

/** Changes to one platform's rules in one transaction, and the events that record them. */
class Edit {
  readonly events: ServiceEvent[] = [];

  constructor(
    private readonly transaction: Transaction,
    private readonly platformId: string,
    private readonly head: number,
  ) {}

  find(where: { id: string } | { preset: PresetId }): Promise<AlertRule | null> {
    return this.transaction.prisma.alertRule.findFirst({ where: { platformId: this.platformId, ...where } });
  }

  async create(input: RuleInput, preset: PresetId | null): Promise<AlertRule> {
    const { platformId } = this;
    const { alertRule } = this.transaction.prisma;
    const after = parseDefinition(input);
    if ((await alertRule.count({ where: { platformId } })) >= MAX_RULES) {
      throw new AuditlineError('LIMIT_EXCEEDED', `A platform can have ${MAX_RULES} alert rules. Delete one first.`);
    }
    await reroute(this.transaction, platformId, [], after.destinationIds);
    const data = { platformId, id: randomUUID(), preset, created: new Date(), position: this.#next, ...columns(after) };
    return this.#note('created', await alertRule.create({ data }), null, after);
  }

  async update(rule: AlertRule, input: RuleInput): Promise<AlertRule> {
    const { prisma } = this.transaction;
    const { platformId, id } = rule;
    const before = definitionOf(rule);
    const given = Object.entries(input).filter(([, value]) => value !== undefined);
    const after = parseDefinition({ ...before, ...Object.fromEntries(given) });
    if (isDeepStrictEqual(before, after)) return rule;
    await reroute(this.transaction, platformId, before.destinationIds, after.destinationIds);

    // What was counted under the old definition says nothing about the new one.
    const { name, severity, destinationIds } = before;
    const restarts = !isDeepStrictEqual(before, { ...after, name, severity, destinationIds });
    const saved = await prisma.alertRule.update({
      where: { platformId_id: { platformId, id } },
      data: { ...columns(after), position: restarts ? this.#next : undefined },
    });
    if (restarts) await prisma.alertGroup.deleteMany({ where: { platformId, ruleId: id } });
    return this.#note('updated', saved, before, after);
  }

  async delete(rule: AlertRule): Promise<void> {
    const { platformId, id } = rule;
    await this.transaction.prisma.alertRule.delete({ where: { platformId_id: { platformId, id } } });
    await reroute(this.transaction, platformId, rule.destinationIds, []);
    this.#note('deleted', rule, definitionOf(rule), null);
  }

  /** The sequence of the event about to be noted. No evaluation under way can have started from it. */
  get #next(): number {
    return this.head + this.events.length + 1;
  }

  #note(change: keyof typeof VERBS, rule: AlertRule, before: Definition | null, after: Definition | null): AlertRule {
    const switched = before && after && before.enabled !== after.enabled;
    const verb = switched ? (after.enabled ? 'Enabled' : 'Disabled') : VERBS[change];
    this.events.push({
      action: `auditline.rule.${change}`,
      description: `${verb} alert rule "${rule.name}"`,
      ...asResource(rule),
      data: { before, after },
    });
    return rule;
  }
}

const VERBS = { created: 'Created', updated: 'Changed', deleted: 'Deleted' };

function columns(definition: Definition) {
  return {
    ...definition,
    filter: guardFilter(definition.filter),
    workingHours: definition.workingHours ?? Prisma.DbNull,
    updated: new Date(),
  };
}
