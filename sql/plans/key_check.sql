-- Tells one key from another without showing it.
SELECT SUBSTRING(SHA256('pysan check ' || k.outer_key), 1, 16) AS key_check
FROM derived_keys AS k
