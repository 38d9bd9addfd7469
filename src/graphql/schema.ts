import './scalars.js';
import './alerts/alert-rule.js';
import './tenants/api-key.js';
import './delivery/destination.js';
import './tenants/directory.js';
import './events/event-connection.js';
import './events/event-feed.js';
import './tenants/platform.js';
import './proofs/proof.js';
import './events/recording.js';
import './retention/erasure.js';
import './retention/retention.js';
import './events/saved-search.js';
import './events/statistics.js';
import './tenants/viewer.js';
import { builder } from './builder.js';
import { meterFields } from './execution/metered-fields.js';

export const schema = meterFields(builder.toSchema());
