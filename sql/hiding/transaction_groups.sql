-- Each transaction's key, and whether it holds only returns. One whose rows disagree on the key has several lines.
SELECT t.txn, g.group_key, g.only_returns
FROM (
  SELECT r.tid, r.group_key, MIN(r.is_return) AS only_returns
  FROM (SELECT tid, $group_key AS group_key, CASE WHEN $is_return THEN 1 ELSE 0 END AS is_return FROM staged) AS r
  GROUP BY r.tid, r.group_key
) AS g
JOIN transactions AS t ON t.tid = g.tid
