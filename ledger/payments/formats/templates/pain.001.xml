<?xml version="1.0" encoding="UTF-8"?>
{% macro bank(of) %}<FinInstnId>{% if of.bic %}<{{ bic_tag }}>{{ of.bic }}</{{ bic_tag }}>{% endif %}{% if of.bank_code %}<ClrSysMmbId><ClrSysId><Cd>{{ system }}</Cd></ClrSysId><MmbId>{{ of.bank_code }}</MmbId></ClrSysMmbId>{% endif %}</FinInstnId>{% endmacro %}
{% macro number(of) %}<Id><Othr><Id>{{ of.number }}</Id></Othr></Id>{% if of.account_type %}<Tp><Cd>{{ of.account_type }}</Cd></Tp>{% endif %}{% endmacro %}
{% macro postal(address) %}<PstlAdr><TwnNm>{{ address.town }}</TwnNm><Ctry>{{ address.country }}</Ctry>{% for line in address.lines %}<AdrLine>{{ line }}</AdrLine>{% endfor %}</PstlAdr>{% endmacro %}
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:{{ form }}">
  <CstmrCdtTrfInitn>
    <GrpHdr>
      <MsgId>{{ file.reference }}</MsgId>
      <CreDtTm>{{ created }}</CreDtTm>
      <NbOfTxs>{{ file.payments }}</NbOfTxs>
      <CtrlSum>{{ total }}</CtrlSum>
      <InitgPty><Nm>{{ payer.name }}</Nm>{% if customer %}<Id><OrgId><Othr><Id>{{ customer }}</Id></Othr></OrgId></Id>{% endif %}</InitgPty>
    </GrpHdr>
    <PmtInf>
      <PmtInfId>{{ file.reference }}</PmtInfId>
      <PmtMtd>TRF</PmtMtd>
      <NbOfTxs>{{ file.payments }}</NbOfTxs>
      <CtrlSum>{{ total }}</CtrlSum>
      {% if sepa %}
      <PmtTpInf><SvcLvl><Cd>SEPA</Cd></SvcLvl></PmtTpInf>
      {% elif not payer.iban %}
      <PmtTpInf><SvcLvl><Cd>NURG</Cd></SvcLvl>{% if system == "USABA" %}<LclInstrm><Cd>PPD</Cd></LclInstrm>{% endif %}<CtgyPurp><Cd>PENS</Cd></CtgyPurp></PmtTpInf>
      {% endif %}
      {% if old %}
      <ReqdExctnDt>{{ file.day }}</ReqdExctnDt>
      {% else %}
      <ReqdExctnDt><Dt>{{ file.day }}</Dt></ReqdExctnDt>
      {% endif %}
      <Dbtr><Nm>{{ payer.name }}</Nm>{% if payer.address %}{{ postal(payer.address) }}{% endif %}</Dbtr>
      <DbtrAcct>{% if payer.iban %}<Id><IBAN>{{ payer.iban }}</IBAN></Id>{% else %}{{ number(payer) }}{% endif %}<Ccy>{{ currency }}</Ccy></DbtrAcct>
      {% if payer.bic or payer.bank_code %}
      <DbtrAgt>{{ bank(payer) }}</DbtrAgt>
      {% else %}
      <DbtrAgt><FinInstnId><Othr><Id>NOTPROVIDED</Id></Othr></FinInstnId></DbtrAgt>
      {% endif %}
      {% if sepa %}
      <ChrgBr>SLEV</ChrgBr>
      {% endif %}
      {% for reference, amount, payee in transfers %}
      <CdtTrfTxInf>
        <PmtId><EndToEndId>{{ reference }}</EndToEndId></PmtId>
        <Amt><InstdAmt Ccy="{{ currency }}">{{ amount }}</InstdAmt></Amt>
        {% if payee.bic or payee.bank_code %}
        <CdtrAgt>{{ bank(payee) }}</CdtrAgt>
        {% endif %}
        <Cdtr><Nm>{{ payee.name }}</Nm>{% if payee.address %}{{ postal(payee.address) }}{% endif %}</Cdtr>
        <CdtrAcct>{% if payee.iban %}<Id><IBAN>{{ payee.iban }}</IBAN></Id>{% else %}{{ number(payee) }}{% endif %}</CdtrAcct>
        <RmtInf><Ustrd>{{ reference }}</Ustrd></RmtInf>
      </CdtTrfTxInf>
      {% endfor %}
    </PmtInf>
  </CstmrCdtTrfInitn>
</Document>
