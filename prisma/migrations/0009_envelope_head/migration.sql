-- Apart from 0008_envelope, because locking both tables in one transaction could deadlock with a running node.
ALTER TABLE log_head ADD COLUMN uses_envelope boolean;
