import type { Rig, Version } from './rig.js';
import { addDestination, FAILED_SIGN_INS } from './suites/destinations.js';

export type Contender = Awaited<ReturnType<typeof openContender>>;

/** A node with a database of its own. Its large platform has alert presets, retention and a filtered webhook. */
export async function openContender(rig: Rig, version: Version) {
  const node = await rig.contender(version);
  const [large, tiny] = [await node.tenant('large'), await node.tenant('tiny')];
  await large.operator.query(
    'mutation { enableAlertPresets { id } upsertPlatform(input: {id: "large", retentionDays: 365}) { id } }',
  );
  const removeDestination = await addDestination(large, FAILED_SIGN_INS, (_, response) => response.end());
  return { ...node, large, tiny, close: () => removeDestination().then(() => node.server.stop()) };
}
