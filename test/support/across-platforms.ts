// The statements that are meant to look across platforms, each by a part of its text. Any other must name its platform.
// Prisma's are written without their schema and quotes. Before adding one, run it on Citus: a distributed table cannot
// be locked across shards, nor be read in a subquery for each row of a list or of a table on the coordinator.

const MEANT: Record<string, RegExp[]> = {
  'A credential is how the platform becomes known': [
    /FROM api_key WHERE secret_hash = ANY/,
    /FROM viewer_session WHERE secret_hash = ANY/,
  ],
  "The operator's keys belong to no platform, and the operator may list or revoke any": [
    /^SELECT .* FROM api_key WHERE (1=1|api_key.platform_id IS NULL) /,
    /^UPDATE api_key SET revoked = \$1 WHERE \(api_key.id = /,
    /^UPDATE api_key SET last_refused = \$1 WHERE \(api_key.platform_id IS NULL AND api_key.id = /,
  ],
  'One statement serves the platforms that it lists': [
    /FROM platform WHERE platform.id IN \(/,
    /FROM directory_user JOIN unnest/,
    // Prisma also makes these two of look-ups by key that happen to come in the same turn.
    /^SELECT .* FROM (\w+) WHERE \(\(\1.platform_id = /,
    /^SELECT .* FROM (\w+) WHERE \1.platform_id IN \(/,
    /FROM log_head WHERE platform_id = ANY/,
    /^UPDATE api_key SET last_used = /,
    /FOR NO KEY UPDATE SKIP LOCKED\) free/,
    /AS "lagSeconds"/,
    /AS "setAsideCount"/,
    /policy \(id, cutoff\)/,
    /^INSERT INTO purge_state \(platform_id, ended\)/,
  ],
  'A job looks for the platforms that have work': [
    /FROM log_head JOIN event_count_position USING \(platform_id\) WHERE sequence < size ORDER BY /,
    /next AS segment FROM log_head head/,
    /FROM alert_rule JOIN log_head USING \(platform_id\) WHERE enabled/,
    /FROM alert_rule rule WHERE enabled\) cutoff/,
    /FROM destination d JOIN platform ON platform.id = d.platform_id JOIN log_head/,
    /AS failed FROM inbox_event GROUP BY 1/,
    /FROM log_head LEFT JOIN last_checkpoint USING \(platform_id\) WHERE size::text <>/,
    /LEFT JOIN last_checkpoint USING \(platform_id\) WHERE size > 0$/,
  ],
  "The operator's lists, the metrics and the first start cover every platform": [
    /^SELECT .* FROM platform WHERE (1=1|platform.id <> |\(platform.name = )/,
    /^SELECT .* FROM log_head WHERE \(log_head.size > /,
    /^SELECT .* FROM purge_state WHERE \(?purge_state.(error|held_up|unfinished) IS NOT NULL/,
    /^SELECT .* FROM destination WHERE 1=1 /,
  ],
};

export function isMeantAcrossPlatforms(statement: string): boolean {
  const plain = statement
    .replace(/"[^"]+"\."(\w+)"\."(\w+)"/g, '$1.$2')
    .replace(/"[^"]+"\."(\w+)"|"(\w+)"(?= = )/g, '$1$2')
    .replace(/\s+/g, ' ')
    .trim();
  return Object.values(MEANT).some((patterns) => patterns.some((pattern) => pattern.test(plain)));
}
