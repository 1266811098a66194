package main

import (
	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/apicall"
	"github.com/oauthctl/oauthctl/internal/settings"
)

func (a *app) call() *cobra.Command {
	var request apicall.Request
	var headers settings.Headers
	return a.withFlags(&cobra.Command{
		Use:   "call URL",
		Short: "Call an API with the token",
		Long: `Call an API with the profile's token, and print the response's body. If the API
says that the token is invalid, it is renewed and the call is made once more. A
status of 400 or more exits 3.

The token follows no redirect to another origin, and needs --insecure for plain
HTTP off this machine. An Authorization header of your own is sent in its place,
and needs no login.`,
		Example: `oauthctl call https://api.example.com/documents
oauthctl call https://api.example.com/documents -d '{"title": "Notes"}'
oauthctl call -i -X DELETE https://api.example.com/documents/1`,
		SuggestFor:        []string{"curl", "api", "get", "request"},
		Args:              arguments(1, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := a.session("")
			if err != nil {
				return err
			}
			request.URL, request.Header = args[0], headers.Header()
			if request.HasOwnCredentials() {
				a.warnUnused(cmd, "with an Authorization header of your own", "scope", "resource", "audience")
			}
			return apicall.Call(a.context(), s, request)
		},
	}, func(f flags) {
		f.StringVarP(&request.Method, "request", "X", "", "the `METHOD` (default GET, or POST with -d)")
		f.complete("request", []string{"GET", "POST", "PUT", "PATCH", "DELETE", "HEAD"})
		f.FuncP("header", "H", "add a `HEADER`, as \"Name: value\"; repeatable", headers.Add)
		// OAUTHCTL_HEADER is for the authorization server, and may hold its secret.
		f.Lookup("header").Annotations = map[string][]string{noVariable: nil}
		f.StringArrayVarP(&request.Data, "data", "d", nil, "send this `DATA`, or that of @FILE or @-; JSON is labelled as such, and anything else as a form")
		f.BoolVarP(&request.Include, "include", "i", false, "print the status and headers too")
		f.target()
		f.storedLogin()
	})
}
