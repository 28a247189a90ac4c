<?xml version="1.0" encoding="UTF-8"?>
{% macro bank(bic) %}<FinInstnId><{{ bic_tag }}>{{ bic }}</{{ bic_tag }}></FinInstnId>{% endmacro %}
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:{{ form }}">
  <CstmrCdtTrfInitn>
    <GrpHdr>
      <MsgId>{{ file.reference }}</MsgId>
      <CreDtTm>{{ file.created }}</CreDtTm>
      <NbOfTxs>{{ file.count }}</NbOfTxs>
      <CtrlSum>{{ money.plain(file.total) }}</CtrlSum>
      <InitgPty><Nm>{{ name(pool.name) }}</Nm></InitgPty>
    </GrpHdr>
    <PmtInf>
      <PmtInfId>{{ file.reference }}</PmtInfId>
      <PmtMtd>TRF</PmtMtd>
      <NbOfTxs>{{ file.count }}</NbOfTxs>
      <CtrlSum>{{ money.plain(file.total) }}</CtrlSum>
      {% if sepa %}
      <PmtTpInf><SvcLvl><Cd>SEPA</Cd></SvcLvl></PmtTpInf>
      {% endif %}
      {% if old %}
      <ReqdExctnDt>{{ file.day }}</ReqdExctnDt>
      {% else %}
      <ReqdExctnDt><Dt>{{ file.day }}</Dt></ReqdExctnDt>
      {% endif %}
      <Dbtr><Nm>{{ name(pool.name) }}</Nm></Dbtr>
      <DbtrAcct><Id><IBAN>{{ pool.bank.iban }}</IBAN></Id><Ccy>{{ money.code }}</Ccy></DbtrAcct>
      {% if fits(pool.bank.bic) %}
      <DbtrAgt>{{ bank(pool.bank.bic) }}</DbtrAgt>
      {% else %}
      <DbtrAgt><FinInstnId><Othr><Id>NOTPROVIDED</Id></Othr></FinInstnId></DbtrAgt>
      {% endif %}
      {% if sepa %}
      <ChrgBr>SLEV</ChrgBr>
      {% endif %}
      {% for reference, amount, payee, iban, bic in transfers %}
      <CdtTrfTxInf>
        <PmtId><EndToEndId>{{ reference }}</EndToEndId></PmtId>
        <Amt><InstdAmt Ccy="{{ currency }}">{{ amount }}</InstdAmt></Amt>
        {% if bic %}
        <CdtrAgt>{{ bank(bic) }}</CdtrAgt>
        {% endif %}
        <Cdtr><Nm>{{ payee }}</Nm></Cdtr>
        <CdtrAcct><Id><IBAN>{{ iban }}</IBAN></Id></CdtrAcct>
        <RmtInf><Ustrd>{{ reference }}</Ustrd></RmtInf>
      </CdtTrfTxInf>
      {% endfor %}
    </PmtInf>
  </CstmrCdtTrfInitn>
</Document>
