package bindings

import lua "github.com/yuin/gopher-lua"

// addTotals adds the operations that make one value of all the items.
func addTotals() {
	operation("list() list", "All the items that are left, in a table.", `fs:groups()`, `list()`, func(c call, next iterator) lua.LValue {
		items, count := c.NewTable(), 0
		for item := range c.all(next) {
			count++
			items.RawSet(number(count), item)
		}
		return items
	})
	operation("count(test?) integer", "How many items are left, or how many of them pass a test as for `filter`.",
		`fs:deleted()`, `count({ type = "file" })`, func(c call, next iterator) lua.LValue {
			count := 0
			for range c.all(c.passing(next)) {
				count++
			}
			return number(count)
		})
	operation("first(test?) value", "The next item, or the next that passes a test as for `filter`; or nil.",
		`fs:deleted()`, `first()`, func(c call, next iterator) lua.LValue { return c.passing(next)(c) })
	operation("last() value", "The last item, or nil.", `fs.journal:transactions()`, `last()`, func(c call, next iterator) lua.LValue {
		last := lua.LNil
		for item := range c.all(next) {
			last = item
		}
		return last
	})
	operation("sum(key?) number", "The sum of the keys that are not nil.", `fs:walk()`, `sum("size")`, (call).sumItems)
	operation("min(key?) value", "The first item with the least key, or nil if none has a key.", `fs:walk()`, `min("mtime")`,
		func(c call, next iterator) lua.LValue { return c.extreme(next, -1) })
	operation("max(key?) value", "The first item with the greatest key, or nil if none has a key.", `fs:walk()`, `max("size")`,
		func(c call, next iterator) lua.LValue { return c.extreme(next, 1) })
}

// passing filters the items by the first argument, if that is a test.
func (c call) passing(next iterator) iterator {
	if kind := c.arg(1).Type(); kind != lua.LTTable && kind != lua.LTFunction && kind != lua.LTString {
		return next
	}
	filtered, _ := iteratorClass.of(c, c.filterItems(next))
	return filtered
}

func (c call) sumItems(next iterator) lua.LValue {
	key, sum := c.selector(), lua.LNumber(0)
	for item := range c.all(next) {
		switch k := key(c, item).(type) {
		case lua.LNumber:
			sum += k
		case *lua.LNilType:
		default:
			c.RaiseError("only numbers add up, not %s; give a key, as in sum(\"size\")", c.kindOf(k))
		}
	}
	return sum
}

func (c call) extreme(next iterator, sign int) lua.LValue {
	key, best := c.selector(), keyed{lua.LNil, lua.LNil}
	for item := range c.all(next) {
		if k := key(c, item); k != lua.LNil && (best.key == lua.LNil || sign*c.compareKeys(k, best.key) > 0) {
			best = keyed{k, item}
		}
	}
	return best.item
}
