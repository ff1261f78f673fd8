-- HMAC's nested hash, cut to 128 bits, once for each transaction.
SELECT t.tid, SUBSTRING(SHA256(k.outer_key || SHA256(k.inner_key || $label)), 1, 32) AS public_tid
FROM (SELECT DISTINCT s.tid FROM staged AS s) AS t
CROSS JOIN derived_keys AS k
