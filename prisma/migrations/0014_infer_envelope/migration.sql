-- Off for the platforms that exist, whose auditors may have a verifier that knows only version 1 leaves.
ALTER TABLE platform ADD COLUMN infer_envelope boolean NOT NULL DEFAULT false;
ALTER TABLE platform ALTER COLUMN infer_envelope SET DEFAULT true;
