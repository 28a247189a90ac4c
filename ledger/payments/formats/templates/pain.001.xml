<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:{{ form }}">
  <CstmrCdtTrfInitn>
    <GrpHdr>
      <MsgId>{{ file.reference }}</MsgId>
      <CreDtTm>{{ created }}</CreDtTm>
      <NbOfTxs>{{ file.payments }}</NbOfTxs>
      <CtrlSum>{{ total }}</CtrlSum>
      <InitgPty><Nm>{{ name }}</Nm>{% if bank.originator_id %}<Id><OrgId><Othr><Id>{{ bank.originator_id }}</Id></Othr></OrgId></Id>{% endif %}</InitgPty>
    </GrpHdr>
    <PmtInf>
      <PmtInfId>{{ file.reference }}</PmtInfId>
      <PmtMtd>TRF</PmtMtd>
      <NbOfTxs>{{ file.payments }}</NbOfTxs>
      <CtrlSum>{{ total }}</CtrlSum>
      {% if sepa %}
      <PmtTpInf><SvcLvl><Cd>SEPA</Cd></SvcLvl></PmtTpInf>
      {% elif not bank.iban %}
      <PmtTpInf><SvcLvl><Cd>NURG</Cd></SvcLvl>{% if country == "US" %}<LclInstrm><Cd>PPD</Cd></LclInstrm>{% endif %}<CtgyPurp><Cd>PENS</Cd></CtgyPurp></PmtTpInf>
      {% endif %}
      {% if old %}
      <ReqdExctnDt>{{ file.day }}</ReqdExctnDt>
      {% else %}
      <ReqdExctnDt><Dt>{{ file.day }}</Dt></ReqdExctnDt>
      {% endif %}
      <Dbtr><Nm>{{ name }}</Nm>{{ address | safe }}</Dbtr>
      <DbtrAcct>{{ account | safe }}<Ccy>{{ currency }}</Ccy></DbtrAcct>
      {% if agent %}
      <DbtrAgt>{{ agent | safe }}</DbtrAgt>
      {% else %}
      <DbtrAgt><FinInstnId><Othr><Id>NOTPROVIDED</Id></Othr></FinInstnId></DbtrAgt>
      {% endif %}
      {% if sepa %}
      <ChrgBr>SLEV</ChrgBr>
      {% endif %}
      {% for transfer in transfers %}
{{ transfer | safe }}
      {% endfor %}
    </PmtInf>
  </CstmrCdtTrfInitn>
</Document>
