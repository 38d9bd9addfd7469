// A made-up company. Its domain and addresses are those reserved for documentation (RFC 2606, 5737 and 3849).

export interface Person {
  userId: string;
  userName: string;
  userEmail: string;
  ip: string;
  userAgent: string;
}

export interface Project {
  projectId: string;
  projectDisplayName: string;
}

export interface Flow {
  id: string;
  name: string;
  project: Project;
}

const MAC = 'Mozilla/5.0 (Macintosh; Intel Mac OS X 10.15; rv:140.0) Gecko/20100101 Firefox/140.0';
const WINDOWS = 'Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0';

function person(login: string, userName: string, ip: string, userAgent: string): Person {
  return { userId: `user_${login}`, userName, userEmail: `${login}@example.com`, ip, userAgent };
}

export function idOf(kind: string, name: string): string {
  return `${kind}_${name.toLowerCase().replace(/[^a-z0-9]+/g, '_')}`;
}

export const ADMIN = person('amara', 'Amara Nwosu', '192.0.2.14', MAC);
export const ENGINEER = person('jonas', 'Jonas Lindqvist', '192.0.2.31', WINDOWS);
export const CONTRACTOR = person('theo', 'Theo Marchetti', '198.51.100.77', MAC);
export const PEOPLE = [
  ADMIN,
  ENGINEER,
  CONTRACTOR,
  person('priya', 'Priya Raman', '192.0.2.22', MAC),
  person('jose', 'José Álvarez', '198.51.100.8', WINDOWS),
  person('yuki', 'Yuki Tanaka', '2001:db8::4f', MAC),
  person('nadia', 'Nadia Haddad', '192.0.2.58', WINDOWS),
];

const project = (name: string): Project => ({ projectId: idOf('project', name), projectDisplayName: name });
export const PRODUCTION = project('Production');
export const FINANCE = project('Finance');
export const MARKETING = project('Marketing');
const SUPPORT = project('Support');

export const flow = (name: string, home: Project): Flow => ({ id: idOf('flow', name), name, project: home });
export const ORDER_SYNC = flow('Order sync', PRODUCTION);
export const FLOWS = [
  ORDER_SYNC,
  flow('Customer onboarding', PRODUCTION),
  flow('Stock alerts', PRODUCTION),
  flow('Invoice reminders', FINANCE),
  flow('Refund approvals', FINANCE),
  flow('Lead scoring', MARKETING),
  flow('Weekly newsletter', MARKETING),
  flow('Ticket triage', SUPPORT),
  flow('Escalation pager', SUPPORT),
];

export const STEPS = ['Send email', 'Look up customer', 'Post to chat', 'Update spreadsheet', 'Wait for approval'];
export const CONNECTIONS = ['Billing mailbox', 'Warehouse database', 'Team chat', 'Payment gateway'];
export const VARIABLES = ['PAYMENT_ENDPOINT', 'WAREHOUSE_DSN', 'REMINDER_DAYS', 'SUPPORT_ROTA'];
