// How archive files and their manifests are named and signed. People keep them for years: never change these.
export const MANIFEST_PURPOSE = 'auditline.archive';
export const EVENTS_SUFFIX = '.ndjson.gz';
export const MANIFEST_SUFFIX = '.manifest.json';
/** Added to the name of a complete file while its manifest is being written. */
export const PENDING_SUFFIX = '.pending';

export function manifestPathOf(file: string): string {
  return file.slice(0, -EVENTS_SUFFIX.length) + MANIFEST_SUFFIX;
}
