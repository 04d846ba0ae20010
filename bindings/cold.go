package bindings

import (
	"reflect"
	"strings"
	"time"
	"unicode"

	lua "github.com/yuin/gopher-lua"
	luar "layeh.com/gopher-luar"

	"extlab/internal/checksum"
)

// configureLuar makes luar know fields by their snake_case names, and no methods.
func configureLuar(state *lua.LState) {
	config := luar.GetConfig(state)
	config.FieldNames = func(_ reflect.Type, field reflect.StructField) []string { return []string{snakeCase(field.Name)} }
	config.MethodNames = func(reflect.Type, reflect.Method) []string { return nil }
}

func snakeCase(name string) string {
	var out strings.Builder
	for i, r := range name {
		if i > 0 && unicode.IsUpper(r) && unicode.IsLower(rune(name[i-1])) {
			out.WriteByte('_')
		}
		out.WriteRune(unicode.ToLower(r))
	}
	return out.String()
}

// cold adds a field of a structure that is read too seldom to need a getter of its
// own. luar reads it from a copy, and Lua never holds what luar made: it could
// change a slice through that.
func cold[S any](k class[*S], name, kind, doc string) {
	k.field(name, kind, doc, func(c call, structure *S) lua.LValue {
		value := c.GetField(luar.New(c.LState, *structure), name)
		if object, ok := value.(*lua.LUserData); ok {
			return c.plain(object)
		}
		if kind == checksumType {
			return status(checksum.Status(value.(lua.LNumber)))
		}
		if s, ok := value.(lua.LString); ok {
			return word(s)
		}
		return value
	})
}

// checksumType is the type in help of a field that holds the outcome of a check.
const checksumType = `"ok" or "bad"`

func (c call) plain(object *lua.LUserData) lua.LValue {
	switch value := object.Value.(type) {
	case time.Time:
		return c.Time(value)
	case []byte:
		return lua.LString(value)
	case []string:
		return words(c, value)
	}
	return lua.LNil
}
