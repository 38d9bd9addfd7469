/** The first thing found wrong. */
export class Fault extends Error {
  override readonly name = 'Fault';

  /** `through` is given where hashes cannot tell which event of a stretch is the bad one. */
  constructor(
    readonly sequence: number | null,
    readonly problem: string,
    readonly through: number | null = sequence,
  ) {
    const place = through === sequence ? `Sequence ${sequence}` : `Sequences ${sequence} to ${through}`;
    super(sequence === null ? problem : `${place}: ${problem}`);
  }
}

export interface Watch {
  signal?: AbortSignal;
  /** `total` is unknown for a file. */
  onProgress?(done: number, total?: number): void;
}
