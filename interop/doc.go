// Package interop tests oauthctl against other people's software: OAuth servers
// and clients from npm, zitadel/oidc, Django OAuth Toolkit, LemonLDAP::NG,
// Chromium, GNOME Keyring and git.
//
// It is a module of its own, so that "go test ./..." at the root needs only Go.
// Run it with:
//
//	go -C interop test ./...
//
// It installs the npm packages of package-lock.json when they are missing. A
// test that needs a program which is not installed is skipped, or fails if CI is
// "true". Set INTEROP_SCREENSHOTS to a directory to keep pictures of the pages
// that Chromium visits. The Debian packages for Django and LemonLDAP are named in
// .ci/run.
//
// A server keeps its defaults unless a test cannot do without a change, since an
// override can hide a fault that users would meet.
//
// The directory rig holds the Go helpers, and peers the programs that run the
// other side.
package interop
