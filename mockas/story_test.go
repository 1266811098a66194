package mockas_test

import (
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

// The built-in world, as a story.
func TestStory(t *testing.T) {
	f := start(t, mockas.Config{})
	const documents, materials = "api/documents", "api/materials"
	write := func(token, title string) reply {
		return f.do("POST", f.URL(documents), `{"title":"`+title+`"}`, params{"Authorization": "Bearer " + token})
	}

	// The writing app reads materials as itself, but bob's documents need bob's consent.
	own := f.clientCredentials("writer").token()
	contains(t, "materials", f.call(materials, own).is(200).body, "Style guide")
	f.call(documents, own).refused(403, "insufficient_scope", "a user has to sign in")
	f.denied(f.visit(f.authURL("writer"), mockas.Visit{User: "bob", Deny: true}), "access_denied", "the user denied")
	writer := f.login("writer", params{"scope": "read:documents write:documents"})
	equal(t, "owner", write(writer.token(), "Chapter one").is(201).str("owner"), "bob")

	// The mobile app can only read.
	f.denied(f.authorize("mobile", params{"scope": "write:documents"}), "invalid_scope", "may not ask for write:documents")
	mobile := f.login("mobile")
	contains(t, "bob's documents", f.call(documents, mobile.token()).is(200).body, "Chapter one")
	refusal := write(mobile.token(), "Graffiti").refused(403, "insufficient_scope", "write:documents")
	contains(t, "challenge", refusal.header.Get("WWW-Authenticate"), `scope="write:documents"`)

	// Bob never sees alice's documents, nor she his.
	alice := f.redeem("cli", f.visit(f.authURL("cli"), mockas.Visit{User: "alice"})).token()
	write(alice, "Diary").is(201)
	if bobs, hers := f.call(documents, mobile.token()).body, f.call(documents, alice).body; strings.Contains(bobs, "Diary") || strings.Contains(hers, "Chapter") {
		t.Errorf("documents are mixed up:\n%s%s", bobs, hers)
	}

	// A token for one API is refused by the other.
	f.call(materials, writer.token()).refused(401, "invalid_token", "not for "+f.URL(materials))
	f.call(documents, f.clientCredentials("service").token()).refused(401, "invalid_token", "not for "+f.URL(documents))

	// Withdrawing one app's access leaves the other working.
	equal(t, "grants revoked", f.RevokeGrants(mockas.GrantFilter{Subject: "bob", ClientID: "writer"}), 1)
	f.call(documents, writer.token()).refused(401, "invalid_token", "withdrew")
	f.refresh("writer", writer).refused(400, "invalid_grant", "withdrew")
	f.call(documents, f.refresh("mobile", mobile).token()).is(200)
	f.call(documents, alice).is(200)
	f.call(materials, own).is(200)
}
