package mockas_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// layers run from the top down. A package may import only those that come after it.
var layers = []string{
	"mockas", "control", "dialect", "endpoint", "token", "ledger", "realm", "world",
	"visitor", "pages", "inspector", "dpop", "keys", "certs", "store", "clock",
	"flaw", "refusal", "secrets", "check", "jsonvalue", "ordered",
}

// forbidden lists what a package has to do without, beyond the layers above it.
var forbidden = map[string][]string{
	"dialect": {"ledger", "keys", "store"},
	"token":   {"net/http", "pages"},
	"ledger":  {"net/http", "pages"},
	"world":   {"net/http", "pages", "clock"},
}

// sources returns the files of each package, without its tests.
func sources() map[string][]*ast.File {
	files := map[string][]*ast.File{}
	for _, name := range append(must(filepath.Glob("*.go")), must(filepath.Glob("internal/*/*.go"))...) {
		if !strings.HasSuffix(name, "_test.go") {
			file := must(parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution))
			files[file.Name.Name] = append(files[file.Name.Name], file)
		}
	}
	return files
}

func TestImportsRunOneWay(t *testing.T) {
	const module = "github.com/oauthctl/oauthctl/"
	for name, files := range sources() {
		level := slices.Index(layers, name)
		if level < 0 {
			t.Errorf("%s has no place among the layers", name)
		}
		for _, file := range files {
			for _, spec := range file.Imports {
				imported := must(strconv.Unquote(spec.Path.Value))
				isOwn := strings.HasPrefix(imported, module+"mockas")
				if isOwn {
					imported = path.Base(imported)
				}
				isAbove := isOwn && slices.Index(layers, imported) < level
				if isAbove || slices.Contains(forbidden[name], imported) || imported == module+"flows" {
					t.Errorf("%s imports %s", name, imported)
				}
			}
		}
	}
}

func TestNothingGrowsIntoAHeap(t *testing.T) {
	const maxFiles, maxMethods = 20, 40
	all := sources()
	if got := len(all["mockas"]); got > maxFiles {
		t.Errorf("the public package has %d files; the limit is %d", got, maxFiles)
	}
	methods := map[string]int{}
	for name, files := range all {
		for _, file := range files {
			for _, decl := range file.Decls {
				if f, ok := decl.(*ast.FuncDecl); ok && f.Recv != nil {
					methods[name+"."+typeName(f.Recv.List[0].Type)]++
				}
			}
		}
	}
	for name, count := range methods {
		if count > maxMethods {
			t.Errorf("%s has %d methods; the limit is %d", name, count, maxMethods)
		}
	}
}

// typeName returns T for a receiver of type T, *T or *T[V].
func typeName(receiver ast.Expr) string {
	for node := range ast.Preorder(receiver) {
		if name, ok := node.(*ast.Ident); ok {
			return name.Name
		}
	}
	return ""
}
