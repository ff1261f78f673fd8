-- Labelled pairs, each with the key that its transaction has in the source.
SELECT p.tid, p.item, COALESCE(k.group_key, '') AS group_key
FROM pairs AS p
LEFT JOIN (SELECT CAST(tid AS TEXT) AS tid, MIN($group_key) AS group_key FROM staged GROUP BY tid) AS k ON k.tid = p.tid
