package lua51

import (
	"fmt"
	"slices"

	"github.com/yuin/gopher-lua/ast"
)

// maxSyntaxDepth keeps the compiler, which recurses, off the end of Go's stack.
const maxSyntaxDepth = 1000

// rewriter replaces statements that gopher-lua miscompiles with plainer ones of
// the same meaning. The names that it makes up are ones no script can write.
type rewriter struct {
	// Whether to make small tables and to mark scopes. Both take registers, of which
	// a function has only 200.
	spareRegisters bool

	depth    int
	closures int // function expressions seen so far
	breaks   int // break statements seen in the current loop
}

// descend counts one level of nesting, until the function that it returns is called.
func (r *rewriter) descend(node ast.PositionHolder) (ascend func()) {
	r.depth++
	if r.depth > maxSyntaxDepth {
		panic(syntaxError{line: node.Line(), message: "chunk has too many syntax levels"})
	}

	return func() { r.depth-- }
}

// at gives a new node the line of the one that it stands for.
func at[Node ast.PositionHolder](origin ast.PositionHolder, node Node) Node {
	node.SetLine(origin.Line())
	node.SetLastLine(origin.LastLine())
	return node
}

func (r *rewriter) block(statements []ast.Stmt) []ast.Stmt {
	for i, statement := range statements {
		statements[i] = r.statement(statement)
	}
	return statements
}

func (r *rewriter) statement(statement ast.Stmt) ast.Stmt {
	defer r.descend(statement)()

	switch s := statement.(type) {
	case *ast.AssignStmt:
		s.Lhs = r.expressions(s.Lhs)
		s.Rhs = r.expressions(s.Rhs)

		return assignment(s)
	case *ast.LocalAssignStmt:
		s.Exprs = r.expressions(s.Exprs)

		// The function in "local f = function" must not see the new f. The
		// compiler lets it, unless a second value follows. Only its last line tells
		// this statement from "local function f", where the function does see f.
		isLoneFunction := len(s.Exprs) == 1 && is[*ast.FunctionExpr](s.Exprs[0])
		if isLoneFunction && s.LastLine() == 0 {
			s.Exprs = append(s.Exprs, at(s, &ast.NilExpr{}))
		}
	case *ast.FuncCallStmt:
		s.Expr = r.expression(s.Expr)
	case *ast.FuncDefStmt:
		r.expression(s.Name.Func) // only for the limit of its depth
		r.expression(s.Name.Receiver)
		r.expression(s.Func)
	case *ast.ReturnStmt:
		s.Exprs = r.expressions(s.Exprs)
	case *ast.DoBlockStmt:
		r.block(s.Stmts)
	case *ast.IfStmt:
		s.Condition = r.expression(s.Condition)
		s.Then = r.block(s.Then)
		s.Else = r.block(s.Else)
	case *ast.BreakStmt:
		r.breaks++
	case *ast.GotoStmt, *ast.LabelStmt:
		panic(syntaxError{line: s.Line(), message: "Lua 5.1 has no goto"})
	default:
		return r.loop(statement)
	}

	return statement
}

// is reports whether node is a T.
func is[T any](node any) bool {
	_, ok := node.(T)
	return ok
}

// assignment evaluates into temporary locals first. The compiler writes straight
// into a local while later operands still need its old value. "a, b = b, a" becomes
//
//	do local x, y = b, a; b = y; a = x end
func assignment(s *ast.AssignStmt) ast.Stmt {
	if len(s.Lhs) == 1 && len(s.Rhs) == 1 {
		toField := is[*ast.AttrGetExpr](s.Lhs[0])
		if toField || !writesEarly(s.Rhs[0]) {
			return s
		}
	}

	block := at(s, &ast.DoBlockStmt{})

	for _, target := range s.Lhs {
		field, ok := target.(*ast.AttrGetExpr)
		if !ok {
			continue
		}

		field.Object = addTemporaries(block, 1, field.Object)[0]
		if !is[ast.ConstExpr](field.Key) {
			field.Key = addTemporaries(block, 1, field.Key)[0]
		}
	}

	values := addTemporaries(block, len(s.Lhs), s.Rhs...)

	// Lua assigns from right to left.
	for i, target := range slices.Backward(s.Lhs) {
		single := &ast.AssignStmt{Lhs: []ast.Expr{target}, Rhs: []ast.Expr{values[i]}}
		block.Stmts = append(block.Stmts, at(s, single))
	}

	return block
}

// addTemporaries appends to block a statement that declares count locals with the
// given values. It returns the expressions that read them.
func addTemporaries(block *ast.DoBlockStmt, count int, values ...ast.Expr) []ast.Expr {
	local := at(block, &ast.LocalAssignStmt{Exprs: values})

	var temporaries []ast.Expr
	for i := range count {
		name := fmt.Sprintf("(held %d.%d)", len(block.Stmts), i)
		local.Names = append(local.Names, name)
		temporaries = append(temporaries, at(block, &ast.IdentExpr{Value: name}))
	}

	block.Stmts = append(block.Stmts, local)

	return temporaries
}

// writesEarly reports whether the code for value may use the register that it
// is assigned to, or those after it, before it is done.
func writesEarly(value ast.Expr) bool {
	switch value := value.(type) {
	case *ast.FuncCallExpr:
		return value.AdjustRet // a call in brackets
	case *ast.LogicalOpExpr, *ast.Comma3Expr:
		return true
	}

	return false
}

// loop rewrites any of the four kinds of loop. If statements must come before it,
// it returns a block with those and the loop.
func (r *rewriter) loop(loop ast.Stmt) ast.Stmt {
	outerBreaks := r.breaks
	closuresBefore := r.closures
	r.breaks = 0

	var before []ast.Stmt

	switch s := loop.(type) {
	case *ast.WhileStmt:
		s.Condition = r.condition(s.Condition)
		s.Stmts = r.body(s, s.Stmts)
	case *ast.RepeatStmt:
		s.Stmts = r.body(s, s.Stmts)
		s.Condition = r.expression(s.Condition)
	case *ast.NumberForStmt:
		s.Init = r.bound(s.Init, "initial value")
		s.Limit = r.bound(s.Limit, "limit")
		s.Step = r.bound(s.Step, "step")
		r.block(s.Stmts)
	case *ast.GenericForStmt:
		s.Exprs = r.expressions(s.Exprs)
		s.Stmts = r.body(s, s.Stmts)
		before = explicitIterator(s)
	}

	hasClosures := r.closures > closuresBefore
	if r.breaks > 0 && hasClosures {
		before = append(before, closeUpvaluesAtEnd(loop)...)
	}

	r.breaks = outerBreaks

	if before == nil {
		return loop
	}

	return at(loop, &ast.DoBlockStmt{Stmts: append(before, loop)})
}

// body starts a loop's body with a statement that does nothing. A loop must not
// jump back to another jump, which the compiler would follow to the wrong place.
func (r *rewriter) body(loop ast.Stmt, statements []ast.Stmt) []ast.Stmt {
	local := at(loop, &ast.LocalAssignStmt{Names: []string{"(filler)"}})
	filler := at(loop, &ast.DoBlockStmt{Stmts: []ast.Stmt{local}})

	return append([]ast.Stmt{filler}, r.block(statements)...)
}

// condition wraps the condition of a while loop in a call, so that it does not
// start with a jump; see body.
func (r *rewriter) condition(e ast.Expr) ast.Expr {
	e = r.expression(e)
	if is[*ast.TrueExpr](e) || is[*ast.FuncCallExpr](e) {
		return e
	}

	return callOperator(e, "()", e)
}

// bound lets a numeric for loop take strings and counters. The role is for the
// error if value is neither.
func (r *rewriter) bound(value ast.Expr, role string) ast.Expr {
	if value == nil || isPlainNumber(value) {
		return r.expression(value)
	}
	return callOperator(value, "for", r.expression(value), at(value, &ast.StringExpr{Value: role}))
}

// explicitIterator gives a generic for its three values, as in "for k in next, t".
// The compiler counts the loop's variables instead.
func explicitIterator(s *ast.GenericForStmt) []ast.Stmt {
	if len(s.Exprs) == 1 && hasManyResults(s.Exprs[0]) {
		return nil
	}

	local := at(s, &ast.LocalAssignStmt{Names: []string{"(iterator)", "(state)", "(control)"}, Exprs: s.Exprs})
	s.Exprs = nil
	for _, name := range local.Names {
		s.Exprs = append(s.Exprs, at(s, &ast.IdentExpr{Value: name}))
	}

	return []ast.Stmt{local}
}

// closeUpvaluesAtEnd has the block that it starts close its upvalues at its end, by
// seeming to capture a variable. A break out of nested blocks does not close
// theirs, and the closures would go on to see whatever uses the register next.
func closeUpvaluesAtEnd(origin ast.Stmt) []ast.Stmt {
	const name = "(captured)"
	use := at(origin, &ast.ReturnStmt{Exprs: []ast.Expr{at(origin, &ast.IdentExpr{Value: name})}})
	closure := at(origin, &ast.FunctionExpr{ParList: &ast.ParList{}, Stmts: []ast.Stmt{use}})
	return []ast.Stmt{at(origin, &ast.LocalAssignStmt{Names: []string{name}, Exprs: []ast.Expr{closure}})}
}
