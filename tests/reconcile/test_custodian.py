def test_a_fund_is_known_in_any_letter_case(tontine, paid):
    # 170,000.00 was paid in, and the opening close paid out 170.00.
    tontine.write("values.csv", "fund,value\nCASH,169830.00")
    [row] = tontine.rows("reconcile funds values.csv")
    assert (row["fund"], row["custodian"], row["result"]) == (
        "cash",
        "169830.00",
        "matched",
    )
    tontine.write("values.csv", "fund,value\nCASH,169830.00\nCash,1.00")
    assert "valued twice" in tontine.refused("reconcile funds values.csv")
