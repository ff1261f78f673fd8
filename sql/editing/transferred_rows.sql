-- Every row of a moved or replaced pair, under its new tid and item.
SELECT t.tid, t.item, $further
FROM transfers AS t
JOIN staged AS s ON s.tid = t.from_tid AND s.item = t.from_item
JOIN first_rows AS f ON f.joined = $new_key
