package lua51

import (
	"slices"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"
)

// The compiler records where the scope of each local variable starts, but gets the
// ends wrong, so debug.getlocal would mix the variables up. The rewriter therefore
// declares a marker where scopes end: a variable named "(end) 2" says that the last
// two have gone out of scope.
const endMarker = "(end) "

// markScopes adds the markers to the blocks within one function's statements.
func (r *rewriter) markScopes(statements []ast.Stmt) {
	const loopState = 3 // the hidden variables of a for loop

	if !r.spareRegisters {
		return
	}

	for i, statement := range statements {
		switch s := statement.(type) {
		case *ast.DoBlockStmt:
			s.Stmts = r.markBlock(s, s.Stmts)
		case *ast.IfStmt:
			s.Then = r.markBlock(s, s.Then)
			s.Else = r.markBlock(s, s.Else)
		case *ast.WhileStmt:
			statements[i] = r.markLoop(s, s.Stmts, 0)
		case *ast.RepeatStmt:
			statements[i] = r.markLoop(s, s.Stmts, 0)
		case *ast.NumberForStmt:
			statements[i] = r.markLoop(s, s.Stmts, loopState+1)
		case *ast.GenericForStmt:
			statements[i] = r.markLoop(s, s.Stmts, loopState+len(s.Names))
		}
	}
}

func (r *rewriter) markBlock(owner ast.Stmt, block []ast.Stmt) []ast.Stmt {
	r.markScopes(block)

	count := countLocals(block)
	if count == 0 {
		return block
	}

	return append(block, marker(owner, count))
}

// markLoop puts the marker after the loop, where it costs nothing in each round.
func (r *rewriter) markLoop(loop ast.Stmt, body []ast.Stmt, variables int) ast.Stmt {
	r.markScopes(body)

	count := variables + countLocals(body)
	if count == 0 {
		return loop
	}

	return at(loop, &ast.DoBlockStmt{Stmts: []ast.Stmt{loop, marker(loop, count)}})
}

func marker(origin ast.Stmt, count int) ast.Stmt {
	return at(origin, &ast.LocalAssignStmt{Names: []string{endMarker + strconv.Itoa(count)}})
}

// countLocals returns how many variables a block declares, outside its inner blocks.
func countLocals(block []ast.Stmt) int {
	count := 0
	for _, statement := range block {
		if local, ok := statement.(*ast.LocalAssignStmt); ok && !slices.ContainsFunc(local.Names, isTransient) {
			count += len(local.Names)
		}
	}

	return count
}

// isTransient reports whether a variable is one of the rewriter's that ends before
// the script can declare another. These need no marker.
func isTransient(name string) bool {
	return name == "(filler)" || strings.HasPrefix(name, "(held ")
}

// localsAt returns the variables that are in scope at an instruction, in the order
// of their registers.
func localsAt(proto *lua.FunctionProto, instruction int) []string {
	var names []string

	for _, local := range proto.DbgLocals {
		if local.StartPc > instruction {
			break
		}

		if digits, isMarker := strings.CutPrefix(local.Name, endMarker); isMarker {
			count, _ := strconv.Atoi(digits)
			names = names[:len(names)-count]
		} else if !isTransient(local.Name) {
			names = append(names, local.Name)
		}
	}

	return names
}
