export const STAFF = { id: 'staff7', email: 'sam@support.example', name: 'Sam Ito' };

export const ENVELOPE = {
  summary: 'Merged two invoices',
  actorType: 'agent',
  impersonator: STAFF,
  targets: [
    { type: 'invoice', id: 'inv_7', name: '=März "2026", {a\\b}' },
    { type: 'user', id: 'NULL', name: null },
  ],
  requestId: 'req-5f2c',
};

export const FIELDS = 'summary actorType impersonator { id email name } targets { type id name } requestId';

export async function envelopeOf(api, id: string) {
  return (await api.request(`query($id: ID!) { auditEvent(id: $id) { ... on AuditEvent { ${FIELDS} } } }`, { id }))
    .auditEvent;
}
