import { cleanText } from '../catalog/text.js';
import { assignmentRedactor } from './assignments.js';
import { HARMLESS } from './format-1/redactor.js';
import { redactFormats } from './formats.js';
import { createKeyJudge } from './keys.js';
import { settle } from './mask.js';
import { type FieldJudge, fieldOf } from './neighbours.js';
import { remembered } from './remembered.js';
import { namingOf } from './roles.js';
import { redactYamlBlocks } from './yaml.js';

const MAY_ASSIGN = /[:=]|-\w[\w.-]{0,64} /;

export interface Redactor extends FieldJudge {
  /** The text with every recognisable secret replaced. Redacting the result again changes nothing. */
  text(value: string): string;
  /** The same for the id of a resource, where `token:42` is a name. */
  id(value: string): string;
}

/** The values of `extraKeys` always go, and `keepKeys` say nothing about theirs. */
export function createRedactor(extraKeys: string[], keepKeys: string[] = []): Redactor {
  const keys = createKeyJudge(extraKeys, keepKeys);

  function redactorWith(redactAssignments: (text: string) => string) {
    function pass(value: string): string {
      const result = redactFormats(value);
      if (!MAY_ASSIGN.test(result)) return result;
      return redactAssignments(result.includes('\n') ? redactYamlBlocks(result, keys) : result);
    }
    return (value: string) => (HARMLESS.test(value) ? value : settle(value, pass));
  }

  const text = redactorWith(assignmentRedactor(keys));
  return {
    text,
    id: redactorWith(assignmentRedactor(keys, { inIds: true })),
    // A key can be a secret too.
    field: remembered((key) => fieldOf(text(cleanText(key)), keys)),
    naming: remembered(namingOf),
    keys,
  };
}
