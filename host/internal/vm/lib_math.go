package vm

import (
	"math"
	"math/rand/v2"

	lua "github.com/yuin/gopher-lua"
)

func (v *VM) openMath(module *lua.LTable) {
	module.ForEach(func(_, value lua.LValue) {
		if fn, ok := value.(*lua.LFunction); ok {
			fn.GFunction = withNumbers(fn.GFunction)
		}
	})
	module.RawSetString("huge", lua.LNumber(math.Inf(1)))
	module.RawSetString("mod", module.RawGetString("fmod"))
	source := rand.NewPCG(0, 0) // as in Lua 5.1, a run repeats itself unless it is seeded
	numbers := rand.New(source)
	v.L.SetFuncs(module, map[string]lua.LGFunction{
		"log10":  log10,
		"random": func(L *lua.LState) int { return random(L, numbers) },
		"randomseed": func(L *lua.LState) int {
			source.Seed(uint64(checkInt(L, 1)), 0)
			return 0
		},
	})
}

// withNumbers converts string arguments before fn can read "010" as octal.
func withNumbers(fn lua.LGFunction) lua.LGFunction {
	return func(L *lua.LState) int {
		for i := L.GetTop(); i > 0; i-- {
			if _, ok := L.Get(i).(lua.LString); ok {
				L.Replace(i, lua.LNumber(checkNumber(L, i)))
			}
		}
		return fn(L)
	}
}

// log10 is exact for powers of ten, which Go's is not.
func log10(L *lua.LState) int {
	x := checkNumber(L, 1)
	exponent := math.Log10(x)
	if whole := math.Round(exponent); math.Abs(whole) < 309 && math.Pow10(int(whole)) == x {
		exponent = whole
	}
	return give(L, lua.LNumber(exponent))
}

func random(L *lua.LState, numbers *rand.Rand) int {
	if L.GetTop() == 0 {
		return give(L, lua.LNumber(numbers.Float64()))
	}
	low, high := 1, checkInt(L, 1)
	if L.GetTop() > 1 {
		low, high = high, checkInt(L, 2)
	}
	if low > high {
		L.ArgError(L.GetTop(), "interval is empty")
	}
	return give(L, integer(low+numbers.IntN(high-low+1)))
}
