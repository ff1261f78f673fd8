-- A sum of the rows' hashes, so their order does not matter. It shows a change; it is not proof against a forger.
SELECT
  CAST(COUNT(*) AS TEXT) || '-'
  || CAST(COALESCE(SUM(CAST(HEX_TO_BIGINT(SUBSTRING(SHA256($row_text), 1, 15)) AS DECIMAL(38, 0))), 0) AS TEXT) AS fingerprint
FROM staged AS s
