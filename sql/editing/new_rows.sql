-- A tid of several columns is copied from a row that the transaction already has.
SELECT DISTINCT n.tid, n.item, $tid_parts
FROM insertions AS n
LEFT JOIN touched AS s ON s.tid = n.tid
