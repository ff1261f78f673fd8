-- 36 bits, so that a transaction's sum fits a BIGINT.
SELECT i.item, HEX_TO_BIGINT(SUBSTRING(SHA256(i.label), 1, 15)) >> 24 AS checksum
FROM items AS i
