import './scalars.js';
import './api-key.js';
import './directory.js';
import './event-connection.js';
import './event-feed.js';
import './platform.js';
import './recording.js';
import './statistics.js';
import './viewer.js';
import { builder } from './builder.js';

export const schema = builder.toSchema();
