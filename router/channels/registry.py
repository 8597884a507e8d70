"""The channels that a site has switched on."""

from router.channels.apprise_urls import AppriseChannel
from router.channels.backup import WithBackup
from router.channels.channel import Channel
from router.channels.hooks import SignedWebhook, Slack, Teams
from router.channels.kannel import Kannel
from router.channels.modica import Modica
from router.channels.smtp import Smtp
from router.channels.terminal import Terminal
from router.channels.tnz import Tnz
from router.channels.twilio import TwilioSms, TwilioVoice
from router.errors import Refused
from router.settings import Email, Provider, Settings, Sms, Telegram, Voice, Web, Webhook
from router.vocabulary import CHANNELS


def _provider(name: str, table: Provider, web: Web | None) -> Channel:
    public_url = web.public_url if web else None
    match table:
        case Email():
            return Smtp(table)
        case Voice():
            return TwilioVoice(table, public_url)
        case Sms(provider="tnz"):
            return Tnz(table)
        case Sms(provider="modica"):
            return Modica(table)
        case Sms(provider="kannel"):  # usually on the same network, so it needs no public URL
            return Kannel(table, public_url or (f"http://{web.listen}" if web else None))
        case Sms():
            return TwilioSms(table, public_url)
        case Telegram():
            from router.channels.telegram import TelegramChannel

            return TelegramChannel(table)
        case Webhook():
            return SignedWebhook(table)
    return Teams() if name == "teams" else Slack() if name == "slack" else AppriseChannel(table)


def _with_backups(name: str, table: Provider, web: Web | None) -> Channel:
    try:
        channel = _provider(name, table, web)
    except OSError as error:
        raise Refused(f"[channels.{name}]: its ca_file cannot be used: {error}") from None
    if backup := getattr(table, "backup", None):
        return WithBackup(channel, _with_backups(name, backup, web), table.deadline.total_seconds())
    return channel


def open_channels(settings: Settings) -> dict[str, tuple[Channel, Provider]]:
    configured = settings.channels.configured()
    if not configured:
        return {name: (Terminal(name), Provider()) for name in CHANNELS}
    return {name: (_with_backups(name, table, settings.web), table) for name, table in configured.items()}
