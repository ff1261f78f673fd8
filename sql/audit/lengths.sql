SELECT r.slice, r.tid, COUNT(DISTINCT r.item) AS item_count
FROM sliced AS r
GROUP BY r.slice, r.tid
