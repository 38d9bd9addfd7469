import './scalars.js';
import './alert-rule.js';
import './api-key.js';
import './destination.js';
import './directory.js';
import './event-connection.js';
import './event-feed.js';
import './platform.js';
import './proof.js';
import './recording.js';
import './retention.js';
import './statistics.js';
import './viewer.js';
import { builder } from './builder.js';

export const schema = builder.toSchema();
