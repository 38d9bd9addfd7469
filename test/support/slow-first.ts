import { BaseSequencer, type TestSpecification } from 'vitest/node';

// Vitest starts with the largest files. These are small but slow, and would be left to run alone at the end.
const SLOW = /access\/root-fields|client\/restart|reading\/feed|demo\/demo/;

export class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ moduleId }: TestSpecification) => (SLOW.test(moduleId) ? 0 : 1);
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
