SELECT r.slice, r.tid, n.label AS item FROM sliced_rows AS r JOIN item_labels AS n ON n.view_item = r.item
