ALTER TABLE api_key
  ADD COLUMN expires timestamptz(3),
  ADD COLUMN last_used timestamptz(3),
  ADD COLUMN last_refused timestamptz(3);
