-- Which of the view's transactions each of the table's lies in, and with which of the wanted labels.
SELECT t.txn, d.slice, d.view_tid, d.view_item, d.label
FROM (
  SELECT DISTINCT v.tid, v.slice, v.view_tid, w.label AS view_item,
    CASE WHEN w.label IS NOT NULL THEN CAST(v.item AS TEXT) END AS label
  FROM view_rows AS v
  LEFT JOIN wanted AS w ON w.label = v.view_item
) AS d
JOIN transactions AS t ON t.tid = d.tid
