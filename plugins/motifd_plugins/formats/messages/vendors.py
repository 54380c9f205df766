"""The devices whose messages are known. docs/plugins.md says how a vendor is described.

Where several shapes share a sign, they are tried in the order in which they stand here.
"""

from motifd_plugins.formats.logs import LOGS
from motifd_plugins.formats.messages import lookalikes
from motifd_plugins.formats.messages.shape import IP, IPV4, Shape, both_ends

_STAMP = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d+)?"


_ASA = ("%ASA-", "%FTD-", "%PIX-", "%FWSM-", "%NGIPS-")
_ASA_HOST = r"(?P<END>[^\s/(]+)(?:/(?P<PORT>\d+))?"
_ASA_ANY = rf"(?:[^\s:/]*[^\s:/0-9a-fA-F][^\s:/]*[:/] ?)?\(?(?P<END>{IP})\)?(?:/(?P<PORT>\d+))?"
_ASA_TRAFFIC = r"-(?:106|313|338|710|419|400|434|500|507|605|303|415|209)\d{3}\b"
_IOS = ("ACCESSLOG", "%ACL-", "%ACLLOG-", "%FW-", "%FMANFP-", "-IPV4_ACL_LOG", "-IPV6_ACL_LOG")
_IOS_END = rf"(?P<END>{IP}):(?P<PORT>\d+)"
_PF = "rule,subrule,anchor,tracker,interface,reason,action,*direction,version,"
_PAN = (
    ",receive_time,serial,*type,subtype,,time_generated,src,dst,natsrc,natdst,rule,srcuser,dstuser,"
    "app,vsys,from,to,inbound_if,outbound_if,logset,,sessionid,repeatcnt,sport,dport,natsport,"
    "natdport,flags,proto,action"
)
_JUNIPER = ("RT_FLOW", "RT_IDS", "RT_SCREEN", "RT_UTM", "RT_IDP", "APPTRACK_", "[junos@")
_SNORT_TIME = r"(?:(?P<time>\d\d/\d\d(?:/\d+)?-[\d:.]+) .*?)?"
_ARROW = r"\s+(?:->|<->|→)\s+"
_NFDUMP_END = rf"(?P<END>{IPV4}|[0-9a-f]*:[0-9a-f:]*(?:\.\.[0-9a-f:]+)?)[:.](?P<PORT>\d+)(?:\.\d+)?"


def _snort(pattern: str, sign: str = " -> ", has_ports: bool = False) -> Shape:
    return Shape(
        sign=sign,
        pattern=pattern,
        date_order="mdy",
        local_time=True,
        is_sure=False,
        has_ports=has_ports,
    )


def _asa_connection(direction: str, *, dst_first: bool) -> Shape:
    """An ASA names the outer end first, also where the inner one began the connection."""
    return Shape(
        sign=_ASA,
        pattern=rf"(?P<action>Built|Teardown) (?:{direction} |backup |director |forwarder |stub )*"
        r"(?P<protocol>\w+) (?:state-bypass )?connection (?:\d+ )?(?:for|from) "
        + both_ends(r"[^:]+:" + _ASA_HOST, ".*? to ", dst_first=dst_first),
    )


VENDORS: dict[str, tuple[Shape, ...]] = {
    "iptables": (
        Shape(sign="SRC=", sport="spt", dport="dpt", protocol="proto", time="", is_sure=False),
    ),
    "pfsense": (
        Shape(
            sign=(",in,4,", ",out,4,"),
            columns=_PF + "tos,ecn,ttl,id,offset,flags,protocol,proto,length,src,dst,sport,dport",
        ),
        Shape(
            sign=(",in,6,", ",out,6,"),
            columns=_PF + "class,flow_label,hop_limit,proto,protocol,length,src,dst,sport,dport",
        ),
    ),
    "cisco-asa": (
        _asa_connection("inbound", dst_first=False),
        _asa_connection("outbound", dst_first=True),
        Shape(
            sign=_ASA,
            pattern=r"access-list \S+ (?P<action>\S+) (?P<protocol>\S+) (?:for user \S+ )?"
            + both_ends(r"[^/]+/(?P<END>[^\s(]+) ?\((?P<PORT>\d+)\)", ".*? -> "),
        ),
        Shape(
            sign=_ASA,
            pattern=r"(?:(?P<action>Deny) (?:inbound )?(?:protocol )?)?(?P<protocol>\w+) src "
            + both_ends(r"[^:]+: ?" + _ASA_HOST, ".*? dst "),
        ),
        Shape(
            sign=_ASA,
            pattern=r"(?P<action>Built|Teardown) (?:\w+bound )?(?P<protocol>\w+) connection for "
            + "faddr "
            + both_ends(_ASA_ANY.replace("?P<PORT>", "?:"), ".*? laddr "),
        ),
        Shape(
            sign=_ASA,
            separator=":",
            stops=",",
            spaced=True,
            src="srcip",
            dst="dstip",
            time="firstpacketsecond",
            sport="srcport",
            dport="dstport",
        ),
        Shape(
            sign=_ASA,
            pattern=_ASA_TRAFFIC
            + r"(?:: (?P<action>Deny|Denied|Dropping)\b)?"
            + r"(?:.*?\b(?P<protocol>(?i:tcp|udp|icmp(?:v6)?|sctp|gre|esp|igmp))\b)?"
            + ".*? from (?:laddr )?"
            + both_ends(_ASA_ANY, ".*? to "),
        ),
        Shape(
            sign=_ASA,
            pattern=rf"-30400[12]\b.*?(?: SRC |[ @])(?P<src>{IP})\S* "
            rf"(?:Accessed (?:JAVA )?URL|DEST) (?P<dst>{IP})",
        ),
        Shape(
            sign=_ASA,
            pattern=r"-1060(?:02|18): (?:protocol )?(?P<protocol>\w+) .* src "
            + both_ends(r"(?P<END>\S+)", " dest "),
        ),
        # With `names` on, these have a host's name in place of its address.
        Shape(
            sign=_ASA,
            pattern=r"-(?:1060(?:01|06|07|15|21)|71000[1-6]): "
            r".*?(?P<protocol>TCP|UDP|ICMP) .*?from "
            + both_ends(r"(?:[^\s:]+:)??(?P<END>[^\s/:]+|" + IP + r")(?:/(?P<PORT>\w+))?", " to ")
            + "(?: |$)",
        ),
        Shape(
            sign=_ASA,
            pattern=r"(?P<action>Built|Teardown) (?:\w+bound )?(?P<protocol>\w+) connection for "
            + "faddr "
            + both_ends(r"(?P<END>[^\s/(]+)", ".*? laddr "),
        ),
    ),
    "cisco-ios": (
        Shape(
            sign=_IOS,
            pattern=r"(?P<action>permit|den)\w+ (?P<protocol>\S+) "
            + both_ends(
                rf"(?P<END>{IP}) ?(?:\((?P<PORT>\d+)\)[ ,]?)?", r"(?:.*? )?(?:[A-Z][\w/.:-]*)?-> "
            ),
        ),
        Shape(
            sign=_IOS,
            pattern=r"(?i:(?P<protocol>tcp|udp|icmp)\b.*?)?[ (]"
            + both_ends(_IOS_END, r"(?:\).*? responder \(| (?:=> )?)"),
        ),
        Shape(
            sign=_IOS,
            pattern=rf"(?:Src|Source) IP: (?P<src>{IP}), \w+ IP: (?P<dst>{IP})"
            r"(?:, \w+ Port: (?P<sport>\d+), \w+ Port: (?P<dport>\d+))?"
            r'(?:.*Protocol: "?[\w-]*"?\((?P<protocol>\d+)\))?',
        ),
    ),
    "paloalto": (
        Shape(
            sign=tuple(
                f",{quote}{kind}{quote},"
                for kind in ("TRAFFIC", "THREAT", "DECRYPTION")
                for quote in ("", '"')
            ),
            columns=_PAN,
            landmarks=(  # The firewall can be set to write its columns in any order.
                ("time_generated", lookalikes.are_dates),
                ("natsrc", lookalikes.are_addresses_or_empty),
                ("proto", lookalikes.are_words_or_numbers),
                ("action", lookalikes.are_words),
            ),
            time="time_generated receive_time",
            protocol="proto",
            local_time=True,
        ),
    ),
    "fortigate": (
        Shape(
            sign=(" logid=", ",logid=", ',"logid='),
            has_common_sign=True,
            src="srcip src",
            dst="dstip dst",
            time="eventtime date+time+tz",
            sport="srcport",
            dport="dstport",
            protocol="proto",
            local_time=True,
        ),
    ),
    "checkpoint": tuple(
        Shape(
            sign=sign,
            separator=separator,
            stops=stops,
            spaced=True,
            sport="s_port",
            dport="service",
            protocol="proto",
        )
        for sign, separator, stops in (
            (("; src:", "; dst:", "[src:", "[dst:", "; originsicname:", "; loguid:"), ":", ";]"),
            (("|src=", "|dst=", "|loguid=", "|originsicname="), "=", "|"),
            ((" s_port=", ' loguid="', ";s_port="), "=", ";|"),
        )
    ),
    "juniper": (
        Shape(
            sign=_JUNIPER,
            src="source-address",
            dst="destination-address",
            sport="source-port",
            dport="destination-port",
            protocol="protocol-id protocol-name",
        ),
        Shape(
            sign=_JUNIPER,
            pattern=both_ends(rf"(?P<END>{IP})/(?P<PORT>\d+)", " ?-> ?").join(["[ <]", ""])
            + r"(?: 0x\w+)?(?: \S+ (?:\S+ )??(?:\S+->\S+ (?:0x\w+ )?"
            r"(?:(?:N/A N/A|\w+ rule \S+|\S*[^\s\d]\S*) )*?)?(?P<protocol>\d{1,3})[ (])?",
        ),
        Shape(sign=_JUNIPER, pattern=" " + both_ends(rf"(?P<END>{IP})\((?P<PORT>\d+)\)", "->")),
        Shape(
            sign=_JUNIPER,
            pattern=r"RT_SCREEN_(?P<protocol>TCP|UDP)(?:_LS)?: .*source: "
            + both_ends(r"(?P<END>[0-9a-fA-F.:]+)", ", destination: "),
            has_ports=True,
        ),
        Shape(
            sign=_JUNIPER,
            pattern=r"RT_(?:SCREEN_(?P<screen>[A-Z]+))?(?:.*SCREEN_(?P<kind>[A-Z]+))?.*source: "
            + both_ends(r"(?P<END>[0-9a-fA-F.:]+)", ", destination: ")
            + r"(?:, protocol-id: (?P<protocol>\d+))?",
            protocol="protocol screen kind",
        ),
    ),
    "sophos": (
        Shape(
            sign=(" log_type=", " log_component="),
            has_common_sign=True,
            src="src_ip sourceip",
            dst="dst_ip destinationip",
            time="timestamp date+time+timezone",
            sport="src_port",
            dport="dst_port",
            local_time=True,
        ),
        Shape(
            sign=' sys="Secure',
            src="srcip",
            dst="dstip",
            sport="srcport",
            dport="dstport",
            protocol="proto",
        ),
    ),
    "sonicwall": (
        Shape(
            sign=" sn=",
            src="srcv6",
            dst="dstv6",
            sport="src",
            dport="dst",
            protocol="proto",
            local_time=True,
        ),
        Shape(sign=" sn=", protocol="proto", local_time=True, has_common_sign=True),
    ),
    "mikrotik": tuple(
        Shape(
            sign=(" proto ", ",proto "),
            pattern=rf"proto (?P<protocol>{protocol})(?: \([^)]*\))?, "
            + both_ends(r"(?P<END>[0-9a-fA-F.:\[\]]+)", "->"),
            has_ports=has_ports,
            is_sure=False,
        )
        for protocol, has_ports in (("TCP|UDP", True), (r"[\w-]+", False))
    ),
    "windows-firewall": (
        Shape(
            sign=(" ALLOW ", " DROP ", " INFO-EVENTS-LOST "),
            pattern=rf"(?P<time>{_STAMP}) (?P<action>ALLOW|DROP|INFO-EVENTS-LOST) "
            r"(?P<protocol>\S+) (?P<src_ip>\S+) (?P<dst_ip>\S+)"
            r"(?: (?P<src_port>\S+) (?P<dst_port>\S+))?",
            src="src_ip",
            dst="dst_ip",
            sport="src_port",
            dport="dst_port",
            local_time=True,
            lost=("action", ("INFO-EVENTS-LOST",)),
            is_sure=False,
        ),
    ),
    "cef": (
        Shape(
            sign="CEF:",
            bars=7,
            stops="\t",
            spaced=True,
            src="src|sourceaddress c6a2",
            dst="dst|destinationaddress c6a3",
            time="rt start end",
            sport="spt|sourceport",
            dport="dpt|destinationport",
            protocol="proto",
            local_time=True,
        ),
    ),
    "leef": (
        Shape(
            sign="LEEF:",
            bars=5,
            declares_delimiter=True,
            stops="\t^|;~",
            spaced=True,
            time="devtime",
            sport="srcport",
            dport="dstport",
            protocol="proto",
            local_time=True,
        ),
    ),
    "snort": (
        _snort(
            _SNORT_TIME + r"\{(?P<protocol>TCP|UDP|SCTP)\} " + both_ends(r"(?P<END>\S+)", " -> "),
            has_ports=True,
        ),
        _snort(_SNORT_TIME + r"\{(?P<protocol>[\w:-]+)\} " + both_ends(r"(?P<END>\S+)", " -> ")),
        _snort(r"(?P<time>\d\d/\d\d(?:/\d+)?-[\d:.]+) +" + both_ends(r"(?P<END>\S+)", " -> ")),
        *(
            _snort(
                r"(?P<time>\d\d/\d\d(?:/\d+)?-[\d:.]+) ?, \d+, (?P<protocol>\w+), \w+, \d+, \w+, "
                + both_ends(r"(?P<END>[^\s,]+)", ", "),
                sign,
                has_ports=True,
            )
            for sign in (", C2S, ", ", S2C, ", ", UNK, ")
        ),
        *(
            _snort(
                r"(?P<time>\d\d/\d\d(?:/\d+)?-[\d:.]+) ?,\d+,\d+,\d+,"
                r".*?,(?P<protocol>TCP|UDP|ICMP),"
                + both_ends(rf"(?P<END>{IP}),(?P<PORT>\d*)", ","),
                sign,
            )
            for sign in (",TCP,", ",UDP,", ",ICMP,")
        ),
    ),
    "nfdump": (
        Shape(
            sign=("Flow Record:", "Event Record:"),
            src="src_addr",
            dst="dst_addr",
            time="first received_at",
            sport="src_port",
            dport="dst_port",
            protocol="proto",
        ),
        Shape(
            sign=(" -> ", " <-> "),
            pattern=rf"(?P<time>{_STAMP}) .*?(?P<protocol>\S+) +" + both_ends(_NFDUMP_END, _ARROW),
            local_time=True,
            is_sure=False,
        ),
    ),
    "tshark": (
        Shape(
            sign=(" → ", " -> "),
            pattern=rf"\d+ +(?:(?P<time>{_STAMP}Z?|\d{{10}}\.\d+)|[\d:.]+) +"
            + both_ends(r"(?P<END>\S+)", _ARROW)
            + r" +(?P<protocol>\S+)"
            + rf"(?: +\d+ (?:\[[^\]]*\] )*(?P<sport>\d+){_ARROW}(?P<dport>\d+))?",
            local_time=True,
            is_sure=False,
        ),
    ),
    "goflow2": (
        Shape.of(LOGS["goflow2"], sign=("sampler_address=", "SamplerAddress=")),
        Shape.of(LOGS["goflow2"], sign=("sampler_address:", "SamplerAddress:"), separator=":"),
    ),
    "tcpdump": (
        Shape(
            sign=(" IP ", " IP6 ", " ethertype IPv", "(match)"),
            pattern=rf"(?:(?P<time>{_STAMP}|\d{{10}}\.\d+) .*?)?(?:IP6?|length \d+:| on \S+:) "
            + both_ends(rf"(?P<END>{IPV4}|[0-9a-f:]*[0-9a-f])(?:\.(?P<PORT>\d+))?", " > ")
            + ": ",
            local_time=True,
            is_sure=False,
        ),
    ),
}
