package lua51

import (
	"strconv"

	"github.com/yuin/gopher-lua/ast"
)

// maxSyntaxDepth keeps the compiler, which recurses, off the end of Go's stack.
const maxSyntaxDepth = 1000

// rewriter replaces statements that gopher-lua miscompiles with plainer ones of
// the same meaning. The names that it makes up are ones no script can write.
type rewriter struct {
	depth    int
	closures int // function expressions seen so far
	breaks   int // break statements seen in the current loop
}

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
		s.Lhs, s.Rhs = r.expressions(s.Lhs), r.expressions(s.Rhs)
		return assignment(s)
	case *ast.LocalAssignStmt:
		s.Exprs = r.expressions(s.Exprs)

		// Only "local function f" has a last line. The compiler also lets the
		// function in "local f = function" see the new f, unless more follows.
		if len(s.Exprs) == 1 && is[*ast.FunctionExpr](s.Exprs[0]) && s.LastLine() == 0 {
			s.Exprs = append(s.Exprs, at(s, &ast.NilExpr{}))
		}
	case *ast.FuncCallStmt:
		s.Expr = r.expression(s.Expr)
	case *ast.FuncDefStmt:
		r.expression(s.Func)
	case *ast.ReturnStmt:
		s.Exprs = r.expressions(s.Exprs)
	case *ast.DoBlockStmt:
		r.block(s.Stmts)
	case *ast.IfStmt:
		s.Condition, s.Then, s.Else = r.expression(s.Condition), r.block(s.Then), r.block(s.Else)
	case *ast.BreakStmt:
		r.breaks++
	case *ast.GotoStmt, *ast.LabelStmt:
		panic(syntaxError{line: s.Line(), message: "Lua 5.1 has no goto"})
	default:
		return r.loop(statement)
	}

	return statement
}

func is[T any](node any) bool {
	_, ok := node.(T)
	return ok
}

// assignment evaluates into temporaries first. The compiler writes straight
// into a local while later operands still need its old value.
func assignment(s *ast.AssignStmt) ast.Stmt {
	if len(s.Lhs) == 1 && len(s.Rhs) == 1 && (is[*ast.AttrGetExpr](s.Lhs[0]) || !writesEarly(s.Rhs[0])) {
		return s
	}

	var statements []ast.Stmt
	hold := func(values []ast.Expr, count int) (held []ast.Expr) {
		local := at(s, &ast.LocalAssignStmt{Exprs: values})
		for i := range count {
			name := "(held " + strconv.Itoa(len(statements)) + "." + strconv.Itoa(i) + ")"
			local.Names, held = append(local.Names, name), append(held, at(s, &ast.IdentExpr{Value: name}))
		}

		statements = append(statements, local)

		return held
	}

	for _, target := range s.Lhs {
		if field, ok := target.(*ast.AttrGetExpr); ok {
			field.Object = hold([]ast.Expr{field.Object}, 1)[0]
			if !is[ast.ConstExpr](field.Key) {
				field.Key = hold([]ast.Expr{field.Key}, 1)[0]
			}
		}
	}

	values := hold(s.Rhs, len(s.Lhs))
	for i := len(s.Lhs) - 1; i >= 0; i-- {
		statements = append(statements, at(s, &ast.AssignStmt{Lhs: s.Lhs[i : i+1], Rhs: values[i : i+1]}))
	}

	return at(s, &ast.DoBlockStmt{Stmts: statements})
}

// writesEarly reports whether the code for value may use the register that it
// is assigned to, or those after it, before it is done.
func writesEarly(value ast.Expr) bool {
	call, isCall := value.(*ast.FuncCallExpr)
	return (isCall && call.AdjustRet) || is[*ast.LogicalOpExpr](value) || is[*ast.Comma3Expr](value)
}

func (r *rewriter) loop(loop ast.Stmt) ast.Stmt {
	outerBreaks := r.breaks
	closures := r.closures
	r.breaks = 0
	var before []ast.Stmt

	switch s := loop.(type) {
	case *ast.WhileStmt:
		s.Condition, s.Stmts = r.condition(s.Condition), r.body(s, s.Stmts)
	case *ast.RepeatStmt:
		s.Stmts, s.Condition = r.body(s, s.Stmts), r.expression(s.Condition)
	case *ast.NumberForStmt:
		s.Init, s.Limit, s.Step = r.bound(s.Init, "initial value"), r.bound(s.Limit, "limit"), r.bound(s.Step, "step")
		r.block(s.Stmts)
	case *ast.GenericForStmt:
		s.Exprs, s.Stmts = r.expressions(s.Exprs), r.body(s, s.Stmts)
		before = iteratorInThree(s)
	}

	if r.breaks > 0 && r.closures > closures {
		before = append(before, closeOnLeaving(loop)...)
	}

	r.breaks = outerBreaks

	if before == nil {
		return loop
	}

	return at(loop, &ast.DoBlockStmt{Stmts: append(before, loop)})
}

// body and condition make sure that a loop does not jump back to another jump,
// which the compiler would follow to the wrong place.
func (r *rewriter) body(loop ast.Stmt, statements []ast.Stmt) []ast.Stmt {
	filler := at(loop, &ast.LocalAssignStmt{Names: []string{"(filler)"}})
	return append([]ast.Stmt{at(loop, &ast.DoBlockStmt{Stmts: []ast.Stmt{filler}})}, r.block(statements)...)
}

func (r *rewriter) condition(e ast.Expr) ast.Expr {
	e = r.expression(e)
	if is[*ast.TrueExpr](e) || is[*ast.FuncCallExpr](e) {
		return e
	}

	return callOperator(e, "()", e)
}

func (r *rewriter) bound(value ast.Expr, role string) ast.Expr {
	if value == nil || isPlainNumber(value) {
		return r.expression(value)
	}
	return callOperator(value, "for", r.expression(value), at(value, &ast.StringExpr{Value: role}))
}

// iteratorInThree gives a generic for its three values, as in "for k in next, t".
// The compiler counts the loop's variables instead.
func iteratorInThree(s *ast.GenericForStmt) []ast.Stmt {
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

// closeOnLeaving has the block that it starts close its upvalues at its end, by
// seeming to capture a variable. A break out of nested blocks does not close
// theirs, and the closures would go on to see whatever uses the register next.
func closeOnLeaving(origin ast.Stmt) []ast.Stmt {
	const name = "(captured)"
	use := at(origin, &ast.ReturnStmt{Exprs: []ast.Expr{at(origin, &ast.IdentExpr{Value: name})}})
	closure := at(origin, &ast.FunctionExpr{ParList: &ast.ParList{}, Stmts: []ast.Stmt{use}})
	return []ast.Stmt{at(origin, &ast.LocalAssignStmt{Names: []string{name}, Exprs: []ast.Expr{closure}})}
}
