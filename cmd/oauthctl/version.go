package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/manual"
)

// version is set by the linker in a release.
var version string

// currentVersion falls back on the module's version, which go install records.
func currentVersion() string {
	if version != "" {
		return strings.TrimPrefix(version, "v")
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "dev"
}

func (a *app) version() *cobra.Command {
	return a.withFlags(&cobra.Command{
		Use:         "version",
		Short:       "Print the version",
		Annotations: map[string]string{manual.Offline: ""},
		Args:        arguments(0, 0),
		RunE:        func(*cobra.Command, []string) error { return a.printVersion() },
	}, func(f flags) { f.output() })
}

func (a *app) printVersion() error {
	info := struct {
		Version  string `json:"version"`
		Go       string `json:"go"`
		Platform string `json:"platform"`
	}{currentVersion(), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
	if a.output == "json" {
		return a.Terminal.Out.JSON(info)
	}
	_, err := fmt.Fprintf(a.Terminal.Out, "oauthctl %s (%s, %s)\n", info.Version, info.Go, info.Platform)
	return err
}
