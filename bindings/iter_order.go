package bindings

import (
	"cmp"
	"slices"

	lua "github.com/yuin/gopher-lua"
)

// identity stands for a key in a map. Equal times are different objects, but one key.
type identity struct {
	value       lua.LValue
	seconds     int64
	nanoseconds int
}

func identityOf(key lua.LValue) identity {
	if t, ok := TimeOf(key); ok {
		return identity{seconds: t.Unix(), nanoseconds: t.Nanosecond()}
	}
	return identity{value: key}
}

// compareKeys orders two keys, neither of them nil.
func (c call) compareKeys(a, b lua.LValue) int {
	switch x := a.(type) {
	case lua.LNumber:
		if y, ok := b.(lua.LNumber); ok {
			return cmp.Compare(x, y)
		}
	case lua.LString:
		if y, ok := b.(lua.LString); ok {
			return cmp.Compare(x, y)
		}
	case lua.LBool:
		if y, ok := b.(lua.LBool); ok {
			return cmp.Compare(x.String(), y.String())
		}
	}
	x, isTime := TimeOf(a)
	y, alsoTime := TimeOf(b)
	if !isTime || !alsoTime {
		c.RaiseError("%s and %s have no order; give a key that is a number, a string or a time, as in sort(\"size\")", c.kindOf(a), c.kindOf(b))
	}
	return x.Compare(y)
}

func (c call) kindOf(value lua.LValue) string {
	if k := c.ClassOf(value); k != nil {
		return k.Name
	}
	return value.Type().String()
}

type keyed struct{ key, item lua.LValue }

func addOrderingOperations() {
	operation("sort(key?, descending?) iterator",
		"The items in order of their keys. Equal ones keep their order, and those with no key come last. A function of two items is taken as `table.sort` takes it.",
		`fs:walk()`, `sort("size", true):take(5)`, (call).sortItems)
	operation("reverse() iterator", "The items, last first.", `fs.journal:transactions()`, `reverse()`, func(c call, next iterator) lua.LValue {
		items := slices.Collect(c.all(next))
		slices.Reverse(items)
		return each(c, items, func(_ call, item lua.LValue) lua.LValue { return item })
	})
	operation("group(key) iterator", "A table for each key, in order of first sight, with `key`, `count` and the list `items`.",
		`fs:deleted()`, `group("type"):first().items[1]`, func(c call, next iterator) lua.LValue { return c.groupItems(next, true) })
	operation("tally(key?) iterator", "As `group`, but it only counts, and so holds no items in memory.",
		`fs.journal:blocks()`, `tally("role")`, func(c call, next iterator) lua.LValue { return c.groupItems(next, false) })
}

func (c call) sortItems(next iterator) lua.LValue {
	key, compare, sign := c.selector(), c.compareKeys, 1
	if lua.LVAsBool(c.arg(2)) {
		sign = -1
	}
	if less, ok := c.arg(1).(*lua.LFunction); ok && !less.IsG && less.Proto.NumParameters == 2 {
		key = func(_ call, item lua.LValue) lua.LValue { return item }
		compare = func(a, b lua.LValue) int {
			if lua.LVAsBool(c.apply(less, a, b)) {
				return -1
			} else if lua.LVAsBool(c.apply(less, b, a)) {
				return 1
			}
			return 0
		}
	}
	var known, unknown []keyed
	for item := range c.all(next) {
		if k := key(c, item); k == lua.LNil {
			unknown = append(unknown, keyed{k, item})
		} else {
			known = append(known, keyed{k, item})
		}
	}
	slices.SortStableFunc(known, func(a, b keyed) int {
		c.poll()
		return sign * compare(a.key, b.key)
	})
	return each(c, append(known, unknown...), func(_ call, k keyed) lua.LValue { return k.item })
}

func (c call) groupItems(next iterator, keepItems bool) lua.LValue {
	type group struct {
		key   lua.LValue
		count int
		items *lua.LTable
	}
	var groups []*group
	key, byKey := c.selector(), map[identity]*group{}
	for item := range c.all(next) {
		k := key(c, item)
		g := byKey[identityOf(k)]
		if g == nil {
			g = &group{key: k}
			if keepItems {
				g.items = c.CreateTable(1, 0)
			}
			byKey[identityOf(k)], groups = g, append(groups, g)
		}
		if g.count++; keepItems {
			g.items.RawSet(number(g.count), item)
		}
	}
	return each(c, groups, func(c call, g *group) lua.LValue {
		if keepItems {
			return c.table(pair{"key", g.key}, pair{"count", number(g.count)}, pair{"items", g.items})
		}
		return c.table(pair{"key", g.key}, pair{"count", number(g.count)})
	})
}
