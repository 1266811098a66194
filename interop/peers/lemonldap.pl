# Runs the LemonLDAP::NG portal on loopback and prints its issuer. See
# rig/lemonldap.go.
#
# The protocol, the pages and the accounts are all LemonLDAP's. This file turns
# OpenID Connect on, adds some clients, and moves every file to one directory.
use strict;
use warnings;

# Some of the portal's defaults name live hosts, and it needs none.
BEGIN { *CORE::GLOBAL::connect = sub { die "the portal may not connect to anything\n" } }
use LWP::Protocol;
use LWP::Protocol::nogo;
LWP::Protocol::implementor($_, 'LWP::Protocol::nogo') for qw(http https);

use Crypt::OpenSSL::RSA;
use Fcntl;
use HTTP::Server::PSGI;
use IO::Socket::INET;
use JSON;

my $options = decode_json($ARGV[0]);
my $dir     = $options->{dir};
my $socket  = IO::Socket::INET->new(LocalAddr => '127.0.0.1', Listen => SOMAXCONN) or die "listen: $!\n";
my $issuer  = 'http://127.0.0.1:' . $socket->sockport;
my $key     = Crypt::OpenSSL::RSA->generate_key(2048);

sub write_file {
    my ($name, $text) = @_;
    open my $file, '>', "$dir/$name" or die "$name: $!\n";
    print {$file} $text;
    close $file or die "$name: $!\n";
}

sub directory {
    my ($name) = @_;
    mkdir "$dir/$name" or die "$name: $!\n";
    return "$dir/$name";
}

sub session_storage {
    my ($name) = @_;
    return { Directory => directory($name), LockDirectory => directory("$name-locks") };
}

sub client {
    my ($id, %settings) = @_;
    %settings = (ClientID => $id, RedirectUris => $options->{redirectURI}, %settings);
    return $id => { map { ("oidcRPMetaDataOptions$_" => $settings{$_}) } keys %settings };
}

my %confidential = (ClientSecret => $options->{secret}, RefreshToken => 1);
my %clients      = (
    client('web',       %confidential, IDTokenSignAlg => 'RS256'),
    client('hmac',      %confidential, IDTokenSignAlg => 'HS512'),
    client('symbols',   %confidential, IDTokenSignAlg => 'RS256', ClientSecret => "$options->{secret}+%"),
    client('unchecked', %confidential, IDTokenSignAlg => 'HS512', Public => 1),
    client('service',   %confidential, IDTokenSignAlg => 'RS256', AllowClientCredentialsGrant => 1),
    client('public',    Public => 1, RequirePKCE => 1, RefreshToken => 1, IDTokenSignAlg => 'RS256'),
);

write_file('lmConf-1.json', encode_json({
    cfgNum                          => 1,
    cfgDate                         => time,
    portal                          => "$issuer/",
    domain                          => '127.0.0.1',
    locationRules                   => { '127.0.0.1' => { default => 'accept' } },
    authentication                  => 'Demo',
    userDB                          => 'Same',
    whatToTrace                     => 'uid',
    globalStorageOptions            => session_storage('sessions'),
    persistentStorage               => 'Apache::Session::File',
    persistentStorageOptions        => session_storage('persistent'),
    localSessionStorageOptions      => { cache_root => directory('cache') },
    notificationStorageOptions      => { dirName    => directory('notifications') },
    issuerDBOpenIDConnectActivation => 1,
    oidcServiceMetaDataIssuer       => $issuer,
    oidcServicePrivateKeySig        => $key->get_private_key_string,
    oidcServicePublicKeySig         => $key->get_public_key_x509_string,
    oidcRPMetaDataOptions           => \%clients,
    oidcRPMetaDataExportedVars      => { map { $_ => { email => 'mail' } } keys %clients },
}));
write_file('lemonldap-ng.ini', <<"END");
[all]
logger = Lemonldap::NG::Common::Logger::Std
logLevel = warn
[configuration]
type = File
dirName = $dir
[portal]
templateDir = /usr/share/lemonldap-ng/portal/templates
staticPrefix = /static
languages = en
END

$ENV{LLNG_DEFAULTCONFFILE} = "$dir/lemonldap-ng.ini";
require Lemonldap::NG::Portal::Main;
my $portal = Lemonldap::NG::Portal::Main->run({});

# The server has one thread, so it learns by SIGIO that stdin has closed.
$SIG{IO} = sub { exit };
fcntl(STDIN, F_SETOWN, 0 + $$) or die "stdin: $!\n";
fcntl(STDIN, F_SETFL, O_ASYNC) or die "stdin: $!\n";

STDOUT->autoflush;
print "$issuer\n";
# This is plackup's server. plackup itself cannot be handed an open socket.
HTTP::Server::PSGI->new(listen_sock => $socket)->run($portal);
