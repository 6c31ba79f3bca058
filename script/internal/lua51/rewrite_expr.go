package lua51

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"
)

func (r *rewriter) expressions(list []ast.Expr) []ast.Expr {
	for i, e := range list {
		list[i] = r.expression(e)
	}
	return list
}

func (r *rewriter) expression(expression ast.Expr) ast.Expr {
	if expression == nil {
		return nil
	}

	defer r.descend(expression)()

	switch e := expression.(type) {
	case *ast.NumberExpr:
		e.Value = numberLiteral(e)
	case *ast.AttrGetExpr:
		e.Object = r.expression(e.Object)
		e.Key = r.expression(e.Key)
	case *ast.TableExpr:
		return r.table(e)
	case *ast.FuncCallExpr:
		e.Func = r.expression(e.Func)
		e.Receiver = r.expression(e.Receiver)
		e.Args = r.expressions(e.Args)
	case *ast.FunctionExpr:
		r.closures++
		r.markScopes(r.block(e.Stmts))
	case *ast.LogicalOpExpr:
		e.Lhs = r.expression(e.Lhs)
		e.Rhs = r.expression(e.Rhs)
	case *ast.ArithmeticOpExpr:
		e.Lhs = r.expression(e.Lhs)
		e.Rhs = r.expression(e.Rhs)
	case *ast.RelationalOpExpr:
		return r.comparison(e)
	case *ast.StringConcatOpExpr:
		return r.concatenation(e)
	case *ast.UnaryLenOpExpr:
		return callOperator(e, "#", r.expression(e.Expr))
	case *ast.UnaryNotOpExpr:
		e.Expr = r.expression(e.Expr)
	case *ast.UnaryMinusOpExpr:
		e.Expr = r.expression(e.Expr)

		// The compiler merges equal constants, so a constant -0 would replace each 0.
		if number, ok := e.Expr.(*ast.NumberExpr); ok && number.Value == zeroLiteral {
			return callOperator(e, "-0")
		}
	}

	return expression
}

// zeroLiteral is how numberLiteral spells 0.
const zeroLiteral = "0e+00"

// numberLiteral spells a number so that the compiler cannot take it for octal,
// or make it NaN.
func numberLiteral(e *ast.NumberExpr) string {
	x, ok := parseNumber(e.Value)
	if !ok || math.IsNaN(x) {
		panic(syntaxError{line: e.Line(), message: fmt.Sprintf("malformed number near %q", e.Value)})
	}

	return strconv.FormatFloat(x, 'e', -1, 64)
}

// callOperator returns a call, for one result, of a function in operators.go.
func callOperator(origin ast.Expr, name string, operands ...ast.Expr) *ast.FuncCallExpr {
	if len(operands) > 0 {
		cutToOneResult(operands[len(operands)-1])
	}

	fn := at(origin, &ast.StringExpr{Value: operatorPrefix + name})
	return at(origin, &ast.FuncCallExpr{Func: fn, Args: operands, AdjustRet: true})
}

// cutToOneResult does what brackets do around a call or "...".
func cutToOneResult(e ast.Expr) {
	switch e := e.(type) {
	case *ast.FuncCallExpr:
		e.AdjustRet = true
	case *ast.Comma3Expr:
		e.AdjustRet = true
	}
}

// hasManyResults reports whether e is a call or "..." with no brackets around it.
func hasManyResults(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.FuncCallExpr:
		return !e.AdjustRet
	case *ast.Comma3Expr:
		return !e.AdjustRet
	}

	return false
}

func isPlainNumber(e ast.Expr) bool { return is[*ast.NumberExpr](e) }

// comparison lets counters compare with numbers, which metamethods cannot do:
// without it, "octets == 0" would quietly be false for ever.
func (r *rewriter) comparison(e *ast.RelationalOpExpr) ast.Expr {
	e.Lhs = r.expression(e.Lhs)
	e.Rhs = r.expression(e.Rhs)

	// A counter never equals nil, a boolean or a string, so those need no call.
	isEquality := e.Operator == "==" || e.Operator == "~="
	for _, side := range []ast.Expr{e.Lhs, e.Rhs} {
		if isEquality && is[ast.ConstExpr](side) && !isPlainNumber(side) {
			return e
		}
	}

	if e.Operator == "~=" {
		return at(e, &ast.UnaryNotOpExpr{Expr: callOperator(e, "==", e.Lhs, e.Rhs)})
	}

	return callOperator(e, e.Operator, e.Lhs, e.Rhs)
}

// concatenation has numbers written as Lua writes them, and not as Go does.
// a .. b .. c is parsed as a .. (b .. c), and becomes one call with three operands.
func (r *rewriter) concatenation(e *ast.StringConcatOpExpr) ast.Expr {
	var operands []ast.Expr
	var rest ast.Expr = e

	for {
		pair, ok := rest.(*ast.StringConcatOpExpr)
		if !ok {
			break
		}

		operands = append(operands, pair.Lhs)
		rest = pair.Rhs
	}

	operands = append(operands, rest)

	return callOperator(e, "..", r.expressions(operands)...)
}

// maxListed is the most items that the compiler gets right in one constructor.
const maxListed = 25_000

// table works around the compiler's batches of list items, which go wrong when
// a named field or a call follows a full one, and when there are many.
func (r *rewriter) table(e *ast.TableExpr) ast.Expr {
	var items []*ast.Field
	for _, field := range e.Fields {
		field.Key = r.expression(field.Key)
		field.Value = r.expression(field.Value)

		if field.Key == nil {
			items = append(items, field)
		} else {
			cutToOneResult(field.Value) // or { "a", k = f() } would gain an item
		}
	}

	if r.spareRegisters && len(items) == 0 && len(e.Fields) <= maxSmallFields {
		return smallConstructor(e)
	}

	// The compiler would make room for 32 items in { ... } or { f() }.
	if r.spareRegisters && len(e.Fields) == 1 && len(items) == 1 && hasManyResults(items[0].Value) {
		call := callOperator(e, "list")
		call.Args = []ast.Expr{items[0].Value}

		return call
	}

	if len(items) < lua.FieldsPerFlush {
		return e
	}

	last := e.Fields[len(e.Fields)-1]
	if last.Key != nil || !hasManyResults(last.Value) {
		return longTable(e, items)
	}

	// { 1, 2, f() } becomes append({ 1, 2 }, 2, f()).
	items = items[:len(items)-1]
	e.Fields = e.Fields[:len(e.Fields)-1]
	count := at(e, &ast.NumberExpr{Value: strconv.Itoa(len(items))})

	call := callOperator(e, "append", longTable(e, items), count)
	call.Args = append(call.Args, last.Value)

	return call
}

// smallConstructor turns { a = 1, b = 2 } into fields("a", 1, "b", 2).
func smallConstructor(e *ast.TableExpr) ast.Expr {
	var keysAndValues []ast.Expr
	for _, field := range e.Fields {
		keysAndValues = append(keysAndValues, field.Key, field.Value)
	}

	return callOperator(e, "fields", keysAndValues...)
}

// longTable numbers the items of a mixed table, and cuts a plain list in pieces.
func longTable(e *ast.TableExpr, items []*ast.Field) ast.Expr {
	mixed := len(items) < len(e.Fields)
	for i, item := range items {
		cutToOneResult(item.Value)
		if mixed {
			item.Key = at(item.Value, &ast.NumberExpr{Value: strconv.Itoa(i + 1)})
		}
	}

	if mixed || len(items) <= maxListed {
		return e
	}

	var pieces []ast.Expr
	for piece := range slices.Chunk(items, maxListed) {
		pieces = append(pieces, at(e, &ast.TableExpr{Fields: piece}))
	}

	return callOperator(e, "join", pieces...)
}
