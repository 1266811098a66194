package flows

import (
	"net/http"
	"slices"
	"strings"
)

// Temporary reports whether the server is unavailable or overloaded, so that the
// same request may work later. Where the status and the body disagree, a definite
// reason in the body counts: gateways do not invent those.
func (e *Error) Temporary() bool {
	code := e.StandardCode()
	switch {
	case e.Status == http.StatusTooManyRequests, code == "temporarily_unavailable", code == "server_error":
		return true
	case slices.Contains(definiteCodes, code), e.Status == http.StatusNotImplemented, e.Status == http.StatusHTTPVersionNotSupported:
		return false
	}
	return e.Status == http.StatusRequestTimeout || e.Status >= http.StatusInternalServerError
}

var definiteCodes = []string{
	"invalid_grant", "invalid_client", "unauthorized_client", "unsupported_grant_type", "invalid_scope", "invalid_target",
	"access_denied", "expired_token", "interaction_required", "login_required", "consent_required",
}

// Refused reports whether the server understood the request and said no.
func (e *Error) Refused() bool {
	return !e.Temporary() && (e.Code != "" || e.declared || e.Status >= http.StatusBadRequest)
}

// StandardCode returns the RFC's name for the error where a provider uses its
// own, and Code otherwise.
func (e *Error) StandardCode() string {
	code := strings.ToLower(e.Code)
	var words string
	if !e.HTML { // a firewall's page may say anything
		words = strings.ToLower(strings.ReplaceAll(e.Code+" "+e.Description, "_", " "))
	}
	switch {
	case code == "slow_down", code == "authorization_pending", code == "invalid_grant":
		return code
	case containsAny(words, "rate limit", "too many requests", "temporarily unavailable"):
		return "temporarily_unavailable"
	case e.GrantType == "refresh_token" && endsRefreshToken(code, words, e.Status):
		return "invalid_grant"
	}
	switch code {
	case "incorrect_client_credentials", "invalid_client_id", "bad_client_secret", "invalid_client_secret",
		"40001", "40013", "40125": // WeChat
		return "invalid_client"
	case "bad_verification_code", "bad_refresh_token", "invalid_refresh_token", "invalid_code", "code_already_used",
		"incorrect_device_code", "token_revoked",
		"20026", "20037", "20064", "20073", // Feishu
		"40029", "40030", "40163": // WeChat
		return "invalid_grant"
	case "authorization_declined", "user_cancelled_login", "user_cancelled_authorize", "user_denied":
		return "access_denied"
	case "token_expired", "code_expired":
		return "expired_token"
	case "bad_redirect_uri", "redirect_mismatch":
		return "redirect_uri_mismatch"
	case "scope_invalid":
		return "invalid_scope"
	case "429", "ratelimited", "20050":
		return "temporarily_unavailable"
	}
	return code
}

// endsRefreshToken recognises the other ways in which servers say that a refresh
// token is dead: by a code meant for another token, or in words alone.
func endsRefreshToken(code, words string, status int) bool {
	switch {
	case status > http.StatusInternalServerError, status == http.StatusTooManyRequests:
		return false
	case code == "token_expired", code == "expired_token", code == "invalid_token":
		return true
	case containsAny(words, "secret", "credential", "assertion"):
		return false
	}
	// The code's own "invalid" says nothing of the token.
	for _, own := range []string{"invalid request", "invalid client", "invalid scope", "invalid target", "invalid dpop proof"} {
		words = strings.TrimPrefix(words, own)
	}
	return strings.Contains(words, "refresh token") && containsAny(words, "invalid", "expired", "revoked", "already", "reused", "unknown", "not found")
}

func containsAny(text string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(text, part) })
}
