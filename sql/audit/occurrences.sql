-- For each pattern, how many transactions of each length hold which of its items. An item is one bit of `held`.
SELECT h.slice, h.id, h.held, l.item_count, COUNT(*) AS transactions
FROM (
  SELECT r.slice, r.tid, p.id, BIT_OR(p.item_bit) AS held
  FROM sliced AS r
  JOIN pattern_items AS p ON p.label = CAST(r.item AS TEXT)
  GROUP BY r.slice, r.tid, p.id
) AS h
JOIN lengths AS l ON l.slice = h.slice AND l.tid = h.tid
GROUP BY h.slice, h.id, h.held, l.item_count
