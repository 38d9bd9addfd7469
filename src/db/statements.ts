// Whatever may hold a semicolon that ends nothing, and then that semicolon.
const TOKEN =
  /--[^\n]*|\/\*.*?\*\/|(\$(?:[A-Za-z_]\w*)?\$).*?\1|\bE'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|\bBEGIN\s+ATOMIC\b.*?;\s*END\b|;/gis;

/** The statements of a migration, without their semicolons. Comments do not nest. */
export function statementsOf(sql: string): string[] {
  const statements: string[] = [];
  let start = 0;
  for (const { 0: token, index } of sql.matchAll(TOKEN)) {
    if (token !== ';') continue;
    statements.push(sql.slice(start, index));
    start = index + 1;
  }
  return [...statements, sql.slice(start)].map((statement) => statement.trim()).filter(Boolean);
}
