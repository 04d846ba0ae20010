package vm

import (
	"fmt"
	"slices"

	"github.com/yuin/gopher-lua/ast"
)

// The compiler cannot be interrupted. It recurses over the tree, searches the constants
// one by one, and keeps 12 KiB for each function.
const (
	maxNesting   = 1000
	maxConstants = 40000
	maxFunctions = 10000
)

// A curer copies a syntax tree into one of the same meaning that gopher-lua compiles correctly.
// Its own variables have names in brackets, which no source can spell.
type curer struct {
	nesting   int
	functions int
	breaks    int
	constants map[string]bool
	refusal   *syntaxError
}

func (c *curer) refuse(where ast.PositionHolder, message string) {
	if c.refusal == nil {
		c.refusal = &syntaxError{line: where.Line(), message: message}
	}
}

// enter reports whether to go on into node. If so, leave must follow.
func (c *curer) enter(node ast.PositionHolder) bool {
	if c.nesting >= maxNesting {
		c.refuse(node, "the code is nested too deeply")
		return false
	}
	c.nesting++
	return true
}

func (c *curer) leave() { c.nesting-- }

// at gives node the lines of origin.
func at[T ast.PositionHolder](origin ast.PositionHolder, node T) T {
	node.SetLine(origin.Line())
	node.SetLastLine(origin.LastLine())
	return node
}

func (c *curer) block(stmts []ast.Stmt) []ast.Stmt {
	cured := make([]ast.Stmt, len(stmts))
	for i, s := range stmts {
		cured[i] = c.stmt(s)
	}
	return cured
}

func (c *curer) stmt(stmt ast.Stmt) ast.Stmt {
	if !c.enter(stmt) {
		return stmt
	}
	defer c.leave()
	switch s := stmt.(type) {
	case *ast.AssignStmt:
		return assign(s, c.exprs(s.Lhs), c.exprs(s.Rhs))
	case *ast.LocalAssignStmt:
		return c.local(s)
	case *ast.FuncCallStmt:
		return at(s, &ast.FuncCallStmt{Expr: c.expr(s.Expr)})
	case *ast.DoBlockStmt:
		return at(s, &ast.DoBlockStmt{Stmts: c.block(s.Stmts)})
	case *ast.WhileStmt:
		condition := s.Condition
		if _, forever := condition.(*ast.TrueExpr); !forever {
			condition = c.condition(condition)
		}
		return at(s, &ast.WhileStmt{Condition: condition, Stmts: c.loopBody(s, s.Stmts)})
	case *ast.RepeatStmt:
		return at(s, &ast.RepeatStmt{Stmts: c.loopBody(s, s.Stmts), Condition: c.condition(s.Condition)})
	case *ast.IfStmt:
		return at(s, &ast.IfStmt{Condition: c.condition(s.Condition), Then: c.block(s.Then), Else: c.block(s.Else)})
	case *ast.NumberForStmt:
		return at(s, &ast.NumberForStmt{
			Name: s.Name, Init: c.expr(s.Init), Limit: c.expr(s.Limit), Step: c.expr(s.Step), Stmts: c.loopBody(s, s.Stmts),
		})
	case *ast.GenericForStmt:
		return c.genericFor(s)
	case *ast.FuncDefStmt:
		name := &ast.FuncName{Func: c.expr(s.Name.Func), Receiver: c.expr(s.Name.Receiver), Method: s.Name.Method}
		return at(s, &ast.FuncDefStmt{Name: name, Func: c.function(s.Func)})
	case *ast.ReturnStmt:
		return at(s, &ast.ReturnStmt{Exprs: c.exprs(s.Exprs)})
	case *ast.BreakStmt:
		c.breaks++
	case *ast.GotoStmt, *ast.LabelStmt:
		// gopher-lua accepts goto, but detaches every closure from its variables on the way.
		c.refuse(s, "Lua 5.1 has no goto; use if, break or a function")
	}
	return stmt
}

// temporaries collects the variables of one local statement.
type temporaries struct {
	prefix string
	names  []string
}

func (t *temporaries) add(origin ast.PositionHolder) ast.Expr {
	name := fmt.Sprintf("(%s %d)", t.prefix, len(t.names))
	t.names = append(t.names, name)
	return at(origin, &ast.IdentExpr{Value: name})
}

func (t *temporaries) declare(origin ast.PositionHolder, values ...ast.Expr) ast.Stmt {
	return at(origin, &ast.LocalAssignStmt{Names: t.names, Exprs: values})
}

// assign goes through fresh variables where the compiler would overwrite a target too early.
func assign(s ast.Stmt, targets, values []ast.Expr) ast.Stmt {
	if len(targets) == 1 && len(values) == 1 && assignsSafely(targets[0], values[0]) {
		return at(s, &ast.AssignStmt{Lhs: targets, Rhs: values})
	}
	places, results := temporaries{prefix: "place"}, temporaries{prefix: "value"}
	var operands []ast.Expr
	var stores []ast.Stmt
	for _, target := range targets {
		if field, ok := target.(*ast.AttrGetExpr); ok {
			operands = append(operands, single(field.Object), single(field.Key))
			target = at(field, &ast.AttrGetExpr{Object: places.add(field), Key: places.add(field)})
		}
		stores = append(stores, at(s, &ast.AssignStmt{Lhs: []ast.Expr{target}, Rhs: []ast.Expr{results.add(s)}}))
	}
	slices.Reverse(stores) // the order of the reference implementation
	steps := []ast.Stmt{places.declare(s, operands...), results.declare(s, values...)}
	return at(s, &ast.DoBlockStmt{Stmts: append(steps, stores...)})
}

// assignsSafely is false for values that the compiler would build in the target's own register.
func assignsSafely(target, value ast.Expr) bool {
	if field, ok := target.(*ast.AttrGetExpr); ok {
		_, constant := field.Object.(ast.ConstExpr)
		return !constant
	}
	switch e := value.(type) {
	case *ast.LogicalOpExpr:
		return false
	case *ast.FuncCallExpr:
		return !e.AdjustRet
	case *ast.Comma3Expr:
		return !e.AdjustRet
	}
	return true
}

// local keeps "local f = function" from being compiled as "local function f", in which f means
// the new variable. The parser gives a last line to the second form alone.
func (c *curer) local(s *ast.LocalAssignStmt) ast.Stmt {
	values := c.exprs(s.Exprs)
	if len(s.Names) == 1 && len(values) == 1 && s.LastLine() == 0 {
		if _, ok := values[0].(*ast.FunctionExpr); ok {
			values = append(values, at(s, &ast.NilExpr{}))
		}
	}
	return at(s, &ast.LocalAssignStmt{Names: s.Names, Exprs: values})
}

// genericFor spells out all three loop values. The compiler would leave a missing one as it found it.
func (c *curer) genericFor(s *ast.GenericForStmt) ast.Stmt {
	state := temporaries{prefix: "for"}
	values := []ast.Expr{state.add(s), state.add(s), state.add(s)}
	return at(s, &ast.DoBlockStmt{Stmts: []ast.Stmt{
		state.declare(s, c.exprs(s.Exprs)...),
		at(s, &ast.GenericForStmt{Names: s.Names, Exprs: values, Stmts: c.loopBody(s, s.Stmts)}),
	}})
}

func (c *curer) loopBody(loop ast.Stmt, stmts []ast.Stmt) []ast.Stmt {
	functions, breaks := c.functions, c.breaks
	body := c.block(stmts)
	anchor := temporaries{prefix: "loop"}
	switch {
	case c.functions > functions && c.breaks > breaks:
		// A break closes upvalues only if a closure has captured a variable of the loop's own block.
		capture := at(loop, &ast.FunctionExpr{ParList: &ast.ParList{}, Stmts: []ast.Stmt{
			at(loop, &ast.ReturnStmt{Exprs: []ast.Expr{anchor.add(loop)}}),
		}})
		never := at(loop, &ast.IfStmt{Condition: at(loop, &ast.FalseExpr{}), Then: []ast.Stmt{
			at(loop, &ast.ReturnStmt{Exprs: []ast.Expr{capture}}),
		}})
		return slices.Insert(body, 0, anchor.declare(loop), ast.Stmt(never))
	case len(stmts) > 0 && mayStartWithJump(stmts[0]):
		// A jump back to another jump is sent to the wrong place.
		anchor.add(loop)
		return slices.Insert(body, 0, anchor.declare(loop))
	}
	return body
}

func mayStartWithJump(s ast.Stmt) bool {
	switch s.(type) {
	case *ast.BreakStmt, *ast.DoBlockStmt, *ast.WhileStmt, *ast.RepeatStmt:
		return true
	}
	return false
}
