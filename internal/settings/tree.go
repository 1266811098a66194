package settings

import (
	"strings"

	"github.com/oauthctl/oauthctl/internal/jsontree"
	"github.com/oauthctl/oauthctl/internal/mask"
)

// Tree returns the settings that are set, by name. A secret that someone wrote
// into a header or parameter is masked.
func (s *Settings) Tree(masker *mask.Masker) *jsontree.Node {
	tree := &jsontree.Node{Kind: jsontree.Object}
	for i := range Definitions {
		d := &Definitions[i]
		if s.Source(d.Name) == Unset {
			continue
		}
		node := &jsontree.Node{Name: d.Name, Kind: jsontree.Array}
		for _, text := range d.Texts(s) {
			if end := strings.IndexAny(text, ":="); end > 0 && (d.Arg == "K=V" || d.Name == "header") && mask.IsSecret(text[:end]) {
				text = text[:end+1] + masker.Value(text[end+1:])
			}
			switch {
			case d.IsList():
				node.Children = append(node.Children, &jsontree.Node{Kind: jsontree.String, Text: text})
			case d.Arg == "":
				node.Kind, node.Text = jsontree.Literal, text
			default:
				node.Kind, node.Text = jsontree.String, text
			}
		}
		tree.Children = append(tree.Children, node)
	}
	return tree
}
