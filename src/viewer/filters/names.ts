import type { EventRowFragment } from '../generated/operations.js';
import { sentenceCase } from '../ui/wording.js';
import type { ListField } from './filter.js';

const MOST_KEPT = 5000;

/** Filters hold ids. These are the names that the events read so far gave them. */
export class Names {
  readonly #byField = new Map<ListField, Map<string, string>>();

  learn(field: ListField, id: string | null, name: string | null | undefined): void {
    if (id === null) return;
    const names = this.#byField.get(field) ?? new Map<string, string>();
    this.#byField.set(field, names);
    // Events come newest first, so the first name is the latest.
    if (names.size < MOST_KEPT && (names.get(id) ?? id) === id) names.set(id, name ?? id);
  }

  learnFrom(event: EventRowFragment): void {
    this.learn('userId', event.userId, event.userEmail ?? event.userName);
    this.learn('projectId', event.projectId, event.projectDisplayName);
    this.learn('resourceId', event.resourceId, event.resourceName);
  }

  of(field: ListField, value: string): string {
    return field === 'status' ? sentenceCase(value) : (this.#byField.get(field)?.get(value) ?? value);
  }

  known(field: ListField): string[] {
    return [...(this.#byField.get(field)?.keys() ?? [])];
  }
}
