DELETE FROM staged WHERE item = $item AND tid IN ($tids)
