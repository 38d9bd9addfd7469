import type { Inbox } from '../../inbox/inbox.js';
import { NO_DETAILS } from '../../log/tree/recomputed-leaf.js';
import type { Subject } from '../subject.js';
import { remainsOf } from './remains.js';

const UNSTORED = {
  sequence: 0,
  received: new Date(0),
  search: '',
  size: 0,
  leafHash: Buffer.alloc(0),
  salt: null,
  detailsDigest: null,
  erasedBy: null,
};

/** Moves waiting events into the log, where the search finds them, and erases from those that cannot be stored. */
export async function eraseFromInbox(inbox: Inbox, platformId: string, subject: Subject): Promise<void> {
  await inbox.drain(platformId);
  await inbox.reviseFailed(platformId, subject.fragments(), (content) => {
    const remains = remainsOf({ ...content, ...UNSTORED }, subject);
    if (!remains) return content;
    // If their own event were stored later, it would lack the mark that hides it from the next holder of their id.
    if (remains.relation === 'BY') return null;
    return { ...content, ...(remains.kept ?? NO_DETAILS) };
  });
}
