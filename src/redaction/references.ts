const APPROVAL_KEY = /^[aA]uth(?:ori[sz]ation)?(?:Code|_code)?$/;
const APPROVAL_CODE = /^[A-Z\d]{6}$/;
/** Only a card network's answer has these. An amount is not enough, since a one-time code can confirm a transfer. */
const CARD_ANSWER = /^(?:avs|acquirer|cv[cv]_?result|card_?(?:bin|summary))/i;

const REPEAT_MARK = /^[\w-]{1,64}$/;
const CLOUDTRAIL_PART = /^(?:requestParameters|responseElements)$/;

const LINKS = /^_?links$|_uris$/;
const COLLECTION = /^(?:https:\/)?\/[\w./-]{1,256}\/([A-Za-z_-]{1,64}s)(?:\.json)?$/;
const lettersOf = (name: string) => name.replace(/[_-]/g, '').toLowerCase();

/** Whether a key that reads as secret only refers to something, which its record, or the key of that, shows. */
export function isReference(key: string, value: unknown, record: Record<string, unknown>, recordKey: string): boolean {
  // A Kubernetes volume lists which keys of a secret it mounts where.
  if (key === 'key') return recordKey === 'items' && 'path' in record;
  // Salesforce ties the events of one session together with this.
  if (key === 'SESSION_KEY' || key === 'SessionKey') {
    return ['EVENT_TYPE', 'LOGIN_KEY', 'LoginKey'].some((other) => other in record);
  }
  if (typeof value !== 'string') return false;
  // The code by which a bank approved a payment is printed on the receipt.
  if (APPROVAL_KEY.test(key) && APPROVAL_CODE.test(value)) {
    return recordKey === 'receipt' || Object.keys(record).some((other) => CARD_ANSWER.test(other));
  }
  // The caller of AWS chooses any text to make a request repeatable, and an EC2 instance keeps it.
  if (key === 'clientToken')
    return REPEAT_MARK.test(value) && (CLOUDTRAIL_PART.test(recordKey) || 'instanceId' in record);
  // A link to a list ends in the name of the list.
  const list = LINKS.test(recordKey) ? COLLECTION.exec(value)?.[1] : undefined;
  return list !== undefined && lettersOf(list) === lettersOf(key);
}
