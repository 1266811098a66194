package main

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/mockas"
)

// pages returns the text of the README and the manual, by path.
func pages() map[string]string {
	texts := map[string]string{}
	for _, path := range append(must(filepath.Glob("../../docs/*.md")), "../../README.md", "../../CONTRIBUTING.md") {
		texts[path] = string(must(os.ReadFile(path)))
	}
	return texts
}

func blocks(page, language string) (texts []string) {
	for _, match := range regexp.MustCompile("(?s)\n```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		texts = append(texts, match[1])
	}
	return texts
}

func TestCommandsInTheDocsRun(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the commands are for a POSIX shell")
	}
	needs(t, "sh", "curl", "awk")
	for path, page := range pages() {
		script := strings.Join(blocks(page, "sh"), "")
		if script == "" {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			u, server := newUser(t), startServer(t, mockas.Config{AutoLogin: "bob"})
			u.program("sh", "-ex", "-c", strings.ReplaceAll(script, "http://127.0.0.1:6749", server.Issuer())).exits(0)
		})
	}
}

// Commands that cannot run here, and those in help, must at least be understood.
func TestCommandsInTheDocsAndHelpParse(t *testing.T) {
	invocation := regexp.MustCompile(`(?m)(?:^ *|\$\(|\| )oauthctl ([^|)<>#;&\n]*)`)
	count := 0
	for path, page := range pages() {
		text := strings.Join(blocks(page, "(?:shell|yaml)"), "")
		if filepath.Base(path) == "commands.md" {
			text = regexp.MustCompile(`(?m)^oauthctl .*([A-Z]{4}|\]|\|\w+)$`).ReplaceAllString(strings.Join(blocks(page, "text"), ""), "") // not the usage lines
		}
		for _, match := range invocation.FindAllStringSubmatch(strings.ReplaceAll(text, "\\\n", ""), -1) {
			args, err := shell.Split(match[1])
			a := newApp(terminal.New(nil, io.Discard, io.Discard))
			root := a.root()
			a.addFlags(root, args)
			var cmd *cobra.Command
			if err == nil {
				cmd, args, err = root.Find(args)
			}
			if err == nil {
				err = cmd.ParseFlags(args)
			}
			if err == nil {
				err = cmd.ValidateArgs(cmd.Flags().Args())
			}
			if count++; err != nil {
				t.Errorf("%s: oauthctl %s: %v", path, match[1], err)
			}
		}
	}
	if count < 60 {
		t.Errorf("only %d commands were found", count)
	}
}

func TestReferenceIsCurrent(t *testing.T) {
	if newUser(t).run("gen-docs", "markdown") != strings.TrimSpace(pages()[filepath.FromSlash("../../docs/commands.md")]) {
		t.Error("docs/commands.md is out of date; run: go run ./cmd/oauthctl gen-docs markdown >docs/commands.md")
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	for path, page := range pages() {
		for _, match := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(page, -1) {
			target := path
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(path), match[1])
			}
			_, err := os.Stat(target)
			text, _ := os.ReadFile(target)
			heading := `(?mi)^#+ ` + strings.ReplaceAll(match[2], "-", `\W+`) + `\W*$`
			if err != nil || match[2] != "" && !regexp.MustCompile(heading).Match(text) {
				t.Errorf("%s: the link %s leads nowhere", path, match[0])
			}
		}
	}
}

func TestEveryProviderAndCheckIsDocumented(t *testing.T) {
	u, docs := newUser(t), pages()
	for _, name := range settings.Providers {
		if !strings.Contains(docs[filepath.FromSlash("../../docs/providers.md")], "login --provider "+name) {
			t.Errorf("docs/providers.md has no command for %s", name)
		}
	}
	report := u.run("doctor", startServer(t, mockas.Config{}).Issuer(), "-o", "json")
	for _, match := range regexp.MustCompile(`"id": "(.*)"`).FindAllStringSubmatch(report, -1) {
		if !strings.Contains(docs[filepath.FromSlash("../../docs/doctor.md")], "`"+match[1]+"`") {
			t.Errorf("docs/doctor.md lacks %s", match[1])
		}
	}
}
