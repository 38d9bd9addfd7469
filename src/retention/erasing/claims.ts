import { asId, asText, at, displayNameOf, fullNameOf } from '../../catalog/payload-values.js';
import { PROFILE_KEYS } from '../../log/removal/user-events.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { peopleAmongTargets, personOf } from '../subject.js';
import { fold, isAddress } from './text-search.js';

/** What an event or the directory says of one person. All is folded but the id. */
export interface Claim {
  id: string;
  addresses: string[];
  names: string[];
  /** A resource's or target's name that looks like an address, in an event that gives no other. It may be a chosen name. */
  label?: string;
  isTarget?: boolean;
}

type Texts = (string | null)[];

export function claimOf(id: string, addresses: Texts, names: Texts): Claim {
  const folded = (texts: Texts) => texts.flatMap((text) => (text?.trim() ? fold(text) : []));
  return { id, addresses: folded(addresses).filter(isAddress), names: folded(names) };
}

/** What the event says of those who acted and of the people that it is about, whether or not it succeeded. */
export function claimsIn(event: StoredEvent, types: readonly string[]): Claim[] {
  const { userId, userEmail, userName, impersonatorId, impersonatorEmail, impersonatorName, resourceName, data } =
    event;
  const claims = userId === null ? [] : [claimOf(userId, [userEmail], [userName])];
  if (impersonatorId !== null) claims.push(claimOf(impersonatorId, [impersonatorEmail], [impersonatorName]));
  // With several targets, nothing says whose profile the payload holds.
  for (const { id, name } of peopleAmongTargets(event, types)) {
    const label = labelOf(name);
    const givesAddress = claims.some((claim) => claim.id === id && claim.addresses.length > 0);
    claims.push({ ...claimOf(id, [], [label ? null : name]), label: givesAddress ? undefined : label, isTarget: true });
  }
  const person = personOf(event, types);
  if (person === null) return claims;

  // `user` is the actor in some payloads, so it counts only with the id.
  const profiles = PROFILE_KEYS.flatMap((key) => {
    const profile = at(data, key);
    return (asId(at(profile, 'id')) ?? (key === 'user' ? null : person)) === person ? [profile] : [];
  });
  const label = labelOf(resourceName);
  const claim = claimOf(
    person,
    profiles.map((profile) => asText(at(profile, 'email'))),
    [label ? null : resourceName, ...profiles.flatMap((profile) => [displayNameOf(profile), fullNameOf(profile)])],
  );
  const givesAddress = claim.addresses.length > 0 || (userId === person && userEmail !== null);
  return [...claims, { ...claim, label: givesAddress ? undefined : label }];
}

function labelOf(name: string | null): string | undefined {
  return name !== null && isAddress(fold(name)) ? fold(name) : undefined;
}
