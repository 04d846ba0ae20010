package vm

import (
	"math"
	"strconv"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"
)

func (c *curer) exprs(list []ast.Expr) []ast.Expr {
	cured := make([]ast.Expr, len(list))
	for i, e := range list {
		cured[i] = c.expr(e)
	}
	return cured
}

func (c *curer) expr(expr ast.Expr) ast.Expr {
	if expr == nil || !c.enter(expr) {
		return expr
	}
	defer c.leave()
	switch e := expr.(type) {
	case *ast.NumberExpr:
		return c.number(e)
	case *ast.StringExpr:
		c.count(e, e.Value)
	case *ast.IdentExpr:
		c.count(e, e.Value)
	case *ast.AttrGetExpr:
		return at(e, &ast.AttrGetExpr{Object: c.expr(e.Object), Key: c.expr(e.Key)})
	case *ast.TableExpr:
		return c.table(e)
	case *ast.FuncCallExpr:
		c.count(e, e.Method)
		return at(e, &ast.FuncCallExpr{
			Func: c.expr(e.Func), Receiver: c.expr(e.Receiver), Method: e.Method, Args: c.exprs(e.Args), AdjustRet: e.AdjustRet,
		})
	case *ast.LogicalOpExpr:
		return at(e, &ast.LogicalOpExpr{Operator: e.Operator, Lhs: c.condition(e.Lhs), Rhs: c.expr(e.Rhs)})
	case *ast.RelationalOpExpr:
		return c.relation(e)
	case *ast.ArithmeticOpExpr:
		return at(e, &ast.ArithmeticOpExpr{Operator: e.Operator, Lhs: c.expr(e.Lhs), Rhs: c.expr(e.Rhs)})
	case *ast.StringConcatOpExpr:
		return c.concat(e)
	case *ast.UnaryMinusOpExpr:
		return at(e, &ast.UnaryMinusOpExpr{Expr: c.expr(e.Expr)})
	case *ast.UnaryNotOpExpr:
		return at(e, &ast.UnaryNotOpExpr{Expr: c.condition(e.Expr)})
	case *ast.UnaryLenOpExpr:
		return operate(e, opLength, single(c.expr(e.Expr)))
	case *ast.FunctionExpr:
		return c.function(e)
	}
	return expr
}

func (c *curer) count(where ast.Expr, constant string) {
	if c.constants[constant] = true; len(c.constants) > maxConstants {
		c.refuse(where, "too many names and constants; split the file into modules")
	}
}

func (c *curer) function(e *ast.FunctionExpr) *ast.FunctionExpr {
	if c.functions++; c.functions > maxFunctions {
		c.refuse(e, "too many functions; split the file into modules")
	}
	return at(e, &ast.FunctionExpr{ParList: e.ParList, Stmts: c.block(e.Stmts)})
}

// condition hides a constant that is tested, which would become a bare jump (see loopBody).
func (c *curer) condition(e ast.Expr) ast.Expr {
	if _, constant := e.(ast.ConstExpr); constant {
		return operate(e, opSame, c.expr(e))
	}
	return c.expr(e)
}

// number respells a literal: the compiler reads 0010 as octal, and 1e999 or 64 bits of hex as NaN.
func (c *curer) number(e *ast.NumberExpr) ast.Expr {
	n, ok := parseNumber(e.Value)
	if !ok {
		c.refuse(e, "malformed number near '"+e.Value+"'")
	}
	return c.literal(e, n)
}

func (c *curer) literal(origin ast.Expr, n float64) ast.Expr {
	text := "inf"
	if !math.IsInf(n, 0) {
		text = strconv.FormatFloat(n, 'g', -1, 64)
	}
	c.count(origin, text)
	return at(origin, &ast.NumberExpr{Value: text})
}

func (c *curer) concat(e *ast.StringConcatOpExpr) ast.Expr {
	const mostOperands = 64 // each takes a register
	operands := []ast.Expr{c.expr(e.Lhs)}
	rest := e.Rhs
	for len(operands) < mostOperands {
		next, ok := rest.(*ast.StringConcatOpExpr)
		if !ok {
			break
		}
		operands, rest = append(operands, c.expr(next.Lhs)), next.Rhs
	}
	return operate(e, opConcat, append(operands, single(c.expr(rest)))...)
}

// table keeps a constructor to one batch of list items, because the compiler misplaces later
// batches, and stops a call in a last keyed field from spilling into the list.
func (c *curer) table(e *ast.TableExpr) ast.Expr {
	table := at(e, &ast.TableExpr{})
	items := 0
	for i, field := range e.Fields {
		key, value := c.expr(field.Key), c.expr(field.Value)
		if key == nil {
			if items++; items >= lua.FieldsPerFlush {
				key = c.index(value, items)
				if i == len(e.Fields)-1 {
					return operate(e, opSpread, table, key, value)
				}
			}
		}
		if key != nil {
			value = single(value)
		}
		table.Fields = append(table.Fields, &ast.Field{Key: key, Value: value})
	}
	return table
}

// index spells n as a sum that the compiler cannot fold, so that a long list needs few constants.
func (c *curer) index(origin ast.Expr, n int) ast.Expr {
	low := c.literal(origin, float64(n%256))
	if n < 256 {
		return low
	}
	high := operate(origin, opSame, c.literal(origin, float64(n-n%256)))
	return at(origin, &ast.ArithmeticOpExpr{Operator: "+", Lhs: high, Rhs: low})
}

// single cuts e down to one value, as brackets do.
func single(expr ast.Expr) ast.Expr {
	switch e := expr.(type) {
	case *ast.FuncCallExpr:
		call := *e
		call.AdjustRet = true
		return &call
	case *ast.Comma3Expr:
		return at(e, &ast.Comma3Expr{AdjustRet: true})
	}
	return expr
}

func operate(origin ast.Expr, operator string, operands ...ast.Expr) ast.Expr {
	return at(origin, &ast.FuncCallExpr{Func: at(origin, &ast.StringExpr{Value: operator}), Args: operands, AdjustRet: true})
}
